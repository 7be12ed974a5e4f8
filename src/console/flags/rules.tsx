// Edits a flag's rules.

import type { JSX } from "preact";
import { useRef } from "preact/hooks";
import type { Rule } from "../../../schemas/flags";
import { formatPath } from "../../data/path";
import { equal } from "../../data/values";
import { Captioned, type Editing, WithMessages, withKey } from "../controls/field";
import { Items } from "../controls/items";
import { JsonControl } from "../controls/json";
import { Choice, NumberControl, TextControl } from "../controls/scalars";
import { BLANK_TEST, conditionOf } from "./clauses";
import { ConditionEditor } from "./condition";
import { PercentEditor, TIME_EXAMPLE } from "./percent";
import { areRules, sharesIn } from "./rule-text";

const WEIGHT = { type: "integer", minimum: 0 };

type WithVariants<Value> = Editing<Value> & { readonly variants: readonly string[] };

function SplitEditor({ path, value, onChange, variants }: WithVariants<Rule["split"]>): JSX.Element {
  const shares = sharesIn(value);
  const total = shares.reduce((sum, { weight }) => sum + (Number(weight) || 0), 0);
  const unused = variants.find((name) => !shares.some(({ variant }) => variant === name));
  const adding: Record<string, () => (typeof shares)[number]> =
    unused === undefined ? {} : { "Add variant": () => ({ variant: unused, weight: 1 }) };
  const partOf = (weight: number): string =>
    `${Number((((Number(weight) || 0) / (total || 1)) * 100).toFixed(1))}%`;
  return (
    <Items path={path} value={shares} onChange={onChange} adding={adding}>
      {({ path: at, value: share, onChange: change }) => (
        <div class="clause">
          <Choice
            path={[...at, "variant"]}
            value={share.variant}
            choices={variants}
            textOf={String}
            onChange={(variant) => change({ ...share, variant })}
          />
          <NumberControl
            path={[...at, "weight"]}
            value={share.weight}
            schema={WEIGHT}
            unit={`weight, so ${partOf(share.weight)}`}
            onChange={(weight) => change(withKey(share, "weight", weight))}
          />
        </div>
      )}
    </Items>
  );
}

/** What a rule gives those whom it takes. */
type Outcome = "on" | "off" | "split" | { readonly variant: string };

function outcomeOf({ enabled, split, variant }: Rule): Outcome {
  if (enabled === false) return "off";
  if (split) return "split";
  return variant === undefined ? "on" : { variant };
}

function withOutcome(
  { enabled: _, split: __, variant: ___, ...rule }: Rule,
  outcome: Outcome,
  variants: readonly string[],
): Rule {
  if (outcome === "off") return { ...rule, enabled: false };
  if (outcome === "split") return { ...rule, split: variants.map((variant) => ({ variant, weight: 1 })) };
  return outcome === "on" ? rule : { ...rule, ...outcome };
}

function OutcomeEditor({ path, value: rule, onChange, variants }: WithVariants<Rule>): JSX.Element {
  const choices: Outcome[] = [
    "on",
    ...variants.map((variant) => ({ variant })),
    ...(variants.length ? ["split" as const] : []),
    "off",
  ];
  const texts = {
    on: variants.length ? "on, with the usual variant" : "on",
    off: "off, whatever later rules say",
    split: "a split of variants",
  };
  const textOf = (outcome: Outcome): string =>
    typeof outcome === "string" ? texts[outcome] : `the variant ${outcome.variant}`;
  return (
    <div class="parts">
      <Choice
        path={path}
        part="serves"
        value={outcomeOf(rule)}
        choices={choices}
        textOf={textOf}
        onChange={(outcome) => onChange(withOutcome(rule, outcome, variants))}
      />
      {rule.split && (
        <SplitEditor
          path={[...path, "split"]}
          value={rule.split}
          variants={variants}
          onChange={(split) => onChange({ ...rule, split })}
        />
      )}
    </div>
  );
}

function RuleEditor(props: WithVariants<Rule> & { index: number }): JSX.Element {
  const { path, value: rule, onChange, index } = props;
  const part = (key: keyof Rule): Editing => ({
    path: [...path, key],
    value: rule[key],
    onChange: (next) => onChange(withKey(rule, key, next)),
  });
  // Or it would close as its last text is deleted.
  const hasMore = useRef(false);
  hasMore.current ||= [rule.by, rule.start, rule.end, rule.description].some((each) => each !== undefined);
  return (
    <WithMessages path={path}>
      <h3>
        Rule {index + 1} <span class="soft">{rule.description}</span>
      </h3>
      <Captioned caption="For">
        <ConditionEditor {...part("when")} isOptional />
      </Captioned>
      <Captioned caption="Share">
        <PercentEditor {...part("percent")} />
      </Captioned>
      <Captioned caption="Serve">
        <OutcomeEditor {...props} />
      </Captioned>
      <details open={hasMore.current}>
        <summary>
          Note, schedule and bucketing<span class="unseen"> of {formatPath(path)}</span>
        </summary>
        <Captioned caption="Note">
          <TextControl {...part("description")} isOptional />
        </Captioned>
        <Captioned caption="From">
          <TextControl {...part("start")} isOptional placeholder={TIME_EXAMPLE} />
        </Captioned>
        <Captioned caption="Until">
          <TextControl {...part("end")} isOptional placeholder={TIME_EXAMPLE} />
        </Captioned>
        <Captioned caption="Bucket by">
          <TextControl {...part("by")} isOptional placeholder="targetingKey" />
        </Captioned>
      </details>
    </WithMessages>
  );
}

/** No rules mean what one empty rule does. That is shown, so a percentage can be set at once. */
export function RulesEditor({
  path,
  value,
  onChange,
  variants,
  hasNone,
}: WithVariants<unknown> & { hasNone: boolean }): JSX.Element {
  const rules = value ?? [{}];
  if (!areRules(rules))
    return (
      <WithMessages path={path}>
        <JsonControl path={path} value={value} onChange={onChange} />
      </WithMessages>
    );
  // It starts unfinished, since a rule without a condition would take everyone.
  const blank = (): Rule => ({ when: conditionOf({ kind: "all", clauses: [BLANK_TEST] }) as Rule["when"] });
  // Behind the rule that stands for none, a new one would take nobody.
  const change = (next: readonly Rule[]): void => {
    if (value === undefined && next.length > 1) onChange(next.slice(1));
    else onChange(hasNone && equal(next, [{}]) ? undefined : next);
  };
  return (
    <WithMessages path={path} isShallow>
      {!rules.length && <p class="plain">There is no rule, so the flag is off for everyone.</p>}
      <Items
        path={path}
        value={rules}
        onChange={change}
        adding={{ "Add rule": blank }}
        look="rules"
        isOrdered
      >
        {(item, index) => <RuleEditor {...item} variants={variants} index={index} />}
      </Items>
    </WithMessages>
  );
}
