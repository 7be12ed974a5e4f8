// Checks conditions against the schema of the context, so that a rule which could never fit is a mistake.
import * as z from "zod";
import type { Condition, Definition } from "../../schemas/flags";
import type { Issue } from "../data/errors";
import { type DataPath, quote } from "../data/path";
import { mismatch, show } from "../data/show";
import { suggestion } from "../data/suggest";
import { type Description, describe, type Kind } from "../schema/describe";
import { formsOf, namesIn, partsOf } from "../schema/parts";
import { anything } from "../schema/shape";
import { timeOf } from "./time";
import { type AttributeTest, testsIn } from "./walk-condition";

/** A type as conditions see it. */
type Type = "string" | "number" | "boolean" | "date" | "null" | "list" | "other";

const NOUNS: Readonly<Record<Type, string>> = {
  string: "text",
  number: "a number",
  boolean: "true or false",
  date: "a date",
  null: "null",
  list: "a list",
  other: "no single value",
};
const ORDERS = new Set(["$lt", "$lte", "$gt", "$gte"]);

/** The schemas that a value may meet, without unions around them. */
function alternatives(shapes: readonly unknown[]): Description[] {
  return shapes.flatMap((shape) => {
    const description = describe(shape as z.ZodType);
    return description.options.length
      ? [...alternatives(description.options), ...(description.nullable ? [description] : [])]
      : description;
  });
}

function typesOf({ kind, choices, nullable, options }: Description): Type[] {
  const own = kind === "choice" ? choices.map(typeOfValue) : [typeOfKind(kind)];
  return [...(options.length ? [] : own), ...(nullable ? ["null" as const] : [])];
}

function typeOfKind(kind: Kind): Type {
  if (kind === "array" || kind === "tuple") return "list";
  return kind === "string" || kind === "number" || kind === "boolean" || kind === "date" || kind === "null"
    ? kind
    : "other";
}

function typeOfValue(value: unknown): Type {
  return value === null ? "null" : typeOfKind(typeof value as Kind);
}

/** What an attribute can be. */
class Attribute {
  private readonly options: Description[];

  constructor(shapes: readonly unknown[]) {
    this.options = alternatives(shapes);
  }

  private get isUnknown(): boolean {
    return this.options.some(({ form, options }) => form === "any" && !options.length);
  }

  private get noun(): string {
    return [...new Set(this.options.flatMap(typesOf))].map((type) => NOUNS[type]).join(" or ");
  }

  private can(type: Type): boolean {
    return this.isUnknown || this.options.flatMap(typesOf).includes(type);
  }

  /** Whether it can be a `Date`, and the operand is a time that one compares with. */
  private canBeAt(operand: unknown): boolean {
    const time = timeOf(operand);
    return time !== undefined && time.kind !== "local" && this.can("date");
  }

  private get items(): Attribute {
    return new Attribute(
      this.options.flatMap(({ form, items, rest }) => (form === "list" ? [...items, rest ?? []].flat() : [])),
    );
  }

  /** Why a test could never fit, if it could not. */
  misfit({ operator, operand, ignoresCase }: AttributeTest): string | undefined {
    if (operator === "$exists" || this.isUnknown) return undefined;
    if (operator === "$eq") return this.unequal(operand, ignoresCase);
    if (operator === "$ne" || operator === "$in" || operator === "$nin")
      return [operand]
        .flat()
        .map((value) => this.notAmong(value, ignoresCase))
        .find(Boolean);
    if (operator === "$contains")
      return this.can("string") && typeof operand === "string"
        ? undefined
        : this.notContained(operand, ignoresCase);
    if (ORDERS.has(operator)) return this.unordered(operand);
    return this.can("string") ? undefined : `${operator} tests text, and the attribute is ${this.noun}`;
  }

  private unequal(value: unknown, ignoresCase: boolean): string | undefined {
    const type = typeOfValue(value);
    if (this.isUnknown || this.canBeAt(value)) return undefined;
    if (!this.can(type)) {
      const hint = this.can("list") ? "; for one of its items, write { $contains: … }" : "";
      return `the attribute is ${this.noun}, so it never equals ${show(value)}${hint}`;
    }
    const ofType = this.options.filter((option) => typesOf(option).includes(type));
    if (type === "null" || ofType.some(({ kind }) => kind !== "choice")) return undefined;
    const choices = ofType.flatMap((option) => option.choices);
    const folded = (choice: unknown): unknown => (ignoresCase ? String(choice).toLowerCase() : choice);
    if (choices.map(folded).includes(folded(value))) return undefined;
    return (
      mismatch(choices.map(show).join(" or "), value, false) + suggestion(String(value), choices.map(String))
    );
  }

  private notAmong(value: unknown, ignoresCase: boolean): string | undefined {
    const asValue = this.unequal(value, ignoresCase);
    return asValue && this.can("list") ? this.items.unequal(value, ignoresCase) : asValue;
  }

  private notContained(value: unknown, ignoresCase: boolean): string | undefined {
    return this.can("list")
      ? this.items.unequal(value, ignoresCase)
      : `the attribute is ${this.noun}, so it never contains ${show(value)}`;
  }

  private unordered(value: unknown): string | undefined {
    return this.can(typeOfValue(value)) || this.canBeAt(value)
      ? undefined
      : `the attribute is ${this.noun}, which cannot be compared with ${show(value)}`;
  }
}

export class ContextSchema {
  constructor(private readonly schema: z.ZodType) {}

  /** The shapes of an attribute, or why there is none. Every context may have a `targetingKey`. */
  find(attribute: readonly string[]): readonly unknown[] | string {
    let shapes: readonly unknown[] = [this.schema];
    const names = [...attribute];
    for (let name = names.shift(); name !== undefined; name = names.shift()) {
      const declared = namesIn(shapes);
      // A dotted key is a path, unless an attribute has that very name.
      if (name.includes(".") && !declared.includes(name)) {
        names.unshift(...name.split("."));
        continue;
      }
      // Conditions can ask a list for its length, and a set for its size.
      const parts =
        (name === "length" || name === "size") && formsOf(shapes).includes("list")
          ? [z.number()]
          : partsOf(shapes, name, "input");
      if (!parts.length)
        return String(attribute) === "targetingKey"
          ? [anything]
          : `unknown attribute ${quote(name)}${suggestion(name, [...declared, "targetingKey"])}`;
      shapes = parts;
    }
    return shapes;
  }

  misfitsOf(condition: Condition, path: DataPath): Issue[] {
    return testsIn(condition, path).flatMap((test): Issue[] => {
      const found = this.find(test.attribute);
      if (typeof found === "string")
        return [{ code: "invalid", path: test.attributePath, message: found + this.hintFor(test) }];
      const message = new Attribute(found).misfit(test);
      return message ? [{ code: "invalid", path: test.path, message }] : [];
    });
  }

  /** The paths start at the flag. */
  misfitsOfRules({ rules = [] }: Definition): Issue[] {
    return rules.flatMap(({ when = {}, by }, index): Issue[] => {
      const message = by === undefined ? undefined : this.misfitOfKey(by);
      const issues = this.misfitsOf(when, ["rules", index, "when"]);
      return message ? [...issues, { code: "invalid", path: ["rules", index, "by"], message }] : issues;
    });
  }

  private misfitOfKey(by: string): string | undefined {
    const found = this.find([by]);
    if (typeof found === "string") return found;
    const isKey = ({ kind, form }: Description): boolean =>
      form === "any" || ["string", "number", "bigint", "choice"].includes(kind);
    return alternatives(found).some(isKey) ? undefined : "only text or a number can be hashed";
  }

  private hintFor({ attribute }: AttributeTest): string {
    if (String(attribute) === "percent") return "; percent belongs beside `when`, not inside it";
    return String(attribute) === "segment" ? "; for a named segment, write $segment" : "";
  }
}
