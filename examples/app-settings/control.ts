import type { FormItem } from "conftree";
import { element } from "./elements";
import { capitalize } from "./labels";

/** A form field, and the way between its content and a leaf's value. */
export interface Control {
  readonly input: HTMLInputElement | HTMLSelectElement;
  /** The range that it takes, in words. */
  readonly hint?: string;
  read(): unknown;
  show(value: unknown): void;
}

type Rules = FormItem["schema"];

function toggle(): Control {
  const input = element("input", { type: "checkbox", role: "switch" });
  return { input, read: () => input.checked, show: (value) => (input.checked = value === true) };
}

function choice(choices: readonly unknown[]): Control {
  const input = element("select", {}, ...choices.map((one) => element("option", {}, capitalize(`${one}`))));
  return {
    input,
    read: () => choices[input.selectedIndex],
    show: (value) => (input.selectedIndex = choices.indexOf(value)),
  };
}

function number({ type, minimum, maximum }: Rules): Control {
  const input = element("input", { type: "number", step: type === "integer" ? "1" : "0.1" });
  if (minimum !== undefined) input.min = `${minimum}`;
  if (maximum !== undefined) input.max = `${maximum}`;
  return {
    input,
    hint: input.min && input.max ? `From ${minimum} to ${maximum}.` : undefined,
    read: () => input.valueAsNumber,
    show: (value) => (input.value = `${value ?? ""}`),
  };
}

function text({ format }: Rules, isOptional: boolean): Control {
  const input = element("input", { type: format === "email" ? "email" : "text", spellcheck: false });
  return {
    input,
    read: () => (input.value === "" && isOptional ? undefined : input.value),
    show: (value) => (input.value = `${value ?? ""}`),
  };
}

/** The control that suits an item. It checks nothing: the tree does that on each write. */
export function controlFor({ schema: rules, required }: FormItem): Control {
  if (Array.isArray(rules.enum)) return choice(rules.enum);
  if (rules.type === "boolean") return toggle();
  if (rules.type === "integer" || rules.type === "number") return number(rules);
  return text(rules, !required && rules.default === undefined);
}
