// Flags and segments that are valid, but do something else than their author can have meant. Each finding is
// a warning that says what to write instead. A sound file has none, so what may be intended is left alone.

import { type Condition, type Definition, type Rule, sharesOf } from "../../schemas/flags";
import { formatOrigin, type Issue } from "../data/errors";
import { type Located, type LocatedMap, originOf } from "../data/located";
import type { DataPath } from "../data/path";
import { equal, own } from "../data/values";
import { gather, mergingMaps } from "../read/merge-rules";
import { anything } from "../schema/shape";
import { LoadRecord } from "../store/load/record";
import type { CategoryNode } from "../tree/category";
import { baseOf, childrenOf, writtenOf } from "../tree/state";
import { someLeaf } from "../tree/traverse";
import type { Flag } from "./flag";
import { isMetadata, isOwnKey } from "./keys";
import type { Segments } from "./segments";
import { timeOf } from "./time";
import { parseVersion } from "./version";
import { type AttributeTest, testsIn } from "./walk-condition";

function advice(path: DataPath, message: string): Issue {
  return { code: "misleading", path, message };
}

/** The paths start at the flag. */
export function adviceOnFlag(flag: Flag, segments: Segments): Issue[] {
  const { definition } = flag.read;
  const { rules = [] } = definition;
  return [
    ...adviceOnMissingSwitch(flag),
    ...adviceOnRequirements(flag),
    ...rules.flatMap((rule, index) => [
      ...adviceOnOrder(rules, index),
      ...adviceOnVariant(rule, index, definition),
      ...adviceOnCondition(rule.when ?? {}, ["rules", index, "when"], segments),
    ]),
  ];
}

function adviceOnMissingSwitch({ read: { definition }, category }: Flag): Issue[] {
  if (definition.enabled !== undefined) return [];
  const hasChildren = childrenOf(category).some(
    (node) => node.kind === "category" && !isOwnKey(node.name, 1) && !isMetadata(node),
  );
  const key = definition.rules
    ? "rules"
    : hasChildren && Object.keys(definition).find((name) => name !== "description");
  return key
    ? [
        advice(
          [key],
          `makes this section a flag, and without \`enabled\` it is off${hasChildren ? ", with all beneath it" : ""}; add enabled: true`,
        ),
      ]
    : [];
}

function adviceOnRequirements({ needs, demands, above }: Flag): Issue[] {
  return demands.flatMap(({ variant }, index) => {
    const { off = "off", rules = [] } = (needs[index] as Flag).read.definition;
    const isServedWhileOn = rules.some(
      (rule) => rule.variant === off || sharesOf(rule.split).some((share) => share.variant === off),
    );
    const message =
      "is never met, since a required variant needs its flag on; write enabled: false in its place";
    return variant === off && !isServedWhileOn
      ? advice(["requires", index - (above ? 1 : 0), "variant"], message)
      : [];
  });
}

/** Whether a rule applies, at all times, to everyone whom another's conditions fit. */
function covers(wide: Rule, narrow: Rule): boolean {
  const isAlways = [wide.start, wide.end].every(
    (time, index) => time === undefined || time === [narrow.start, narrow.end][index],
  );
  return (
    isAlways &&
    Object.entries(wide.when ?? {}).every(([key, operand]) => equal(operand, own(narrow.when, key)))
  );
}

function lowest({ percent = 100 }: Rule): number {
  return typeof percent === "number" ? percent : Math.min(percent.from, percent.to);
}

function highest({ percent = 100 }: Rule): number {
  return typeof percent === "number" ? percent : Math.max(percent.from, percent.to);
}

/** A context without a key passes such a rule by, so a later one may be there for it. */
function needsKey(rule: Rule): boolean {
  return highest(rule) < 100 || sharesOf(rule.split).filter(({ weight }) => weight > 0).length > 1;
}

function shadows(earlier: Rule, later: Rule): boolean {
  if (!covers(earlier, later) || highest(later) === 0 || lowest(earlier) < highest(later)) return false;
  return (
    !needsKey(earlier) || (needsKey(later) && (earlier.by ?? "targetingKey") === (later.by ?? "targetingKey"))
  );
}

/** Comparing each rule with all others is quadratic, so it stops here. */
const MOST_COMPARED = 200;

function adviceOnOrder(rules: readonly Rule[], index: number): Issue[] {
  const rule = rules[index] as Rule;
  const shadow = rules
    .slice(0, Math.min(index, MOST_COMPARED))
    .findIndex((earlier) => shadows(earlier, rule));
  if (shadow >= 0) {
    const way =
      lowest(rules[shadow] as Rule) < 100
        ? "percents do not add up, so write one rule with a split"
        : "put it before that rule";
    return [advice(["rules", index], `takes nobody, since rules[${shadow}] has taken them all; ${way}`)];
  }
  if (rule.percent !== 0 || !rule.when) return [];
  const wider = rules
    .slice(index + 1, index + MOST_COMPARED)
    .findIndex((later) => later.enabled !== false && highest(later) > 0 && covers(later, rule));
  return wider < 0
    ? []
    : [
        advice(
          ["rules", index, "percent"],
          `keeps nobody out, since rules[${index + 1 + wider}] still takes them; to deny, write enabled: false in its place`,
        ),
      ];
}

/** A split that has the off variant among others is an ordinary experiment. */
function adviceOnVariant({ variant, split }: Rule, index: number, { off = "off" }: Definition): Issue[] {
  const served = split ? sharesOf(split).flatMap((share) => (share.weight ? share.variant : [])) : [variant];
  if (!served.every((name) => name === off)) return [];
  const message =
    "serves the off variant, but the flag counts as on, also for its children and dependants; to turn it off, write enabled: false in its place";
  return [advice(["rules", index, split ? "split" : "variant"], message)];
}

function adviceOnCondition(condition: Condition, path: DataPath, segments: Segments): Issue[] {
  return testsIn(condition, path).flatMap((test) => {
    const message = slipInTime(test) ?? slipIn(test, segments);
    return message ? advice(test.path, message) : [];
  });
}

const LIKE_A_DAY = /^(\d{4}[-/]\d\d?[-/]\d\d?|\d\d?\/\d\d?\/\d{4})($|[T ])/i;

function slipInTime({ operator, operand }: AttributeTest): string | undefined {
  const isOrder = /^\$[lg]te?$/.test(operator);
  if (!isOrder && !/^\$(eq|ne|n?in)$/.test(operator)) return undefined;
  if ([operand].flat().some((value) => timeOf(value)?.kind === "local"))
    return "has a time without a zone, which no Date and no time with a zone ever fits; add Z or an offset, as in 2027-03-01T10:00:00Z";
  if (isOrder && typeof operand === "string" && LIKE_A_DAY.test(operand) && !timeOf(operand))
    return "is not read as a time, so it compares text; write it as 2027-03-01 or 2027-03-01T10:00:00Z";
  return undefined;
}

function slipIn(
  { attribute, operator, operand, isPlainValue }: AttributeTest,
  { context, tests }: Segments,
): string | undefined {
  const name = attribute.join(".");
  if (
    /^\$[lg]te?$/.test(operator) &&
    typeof operand === "string" &&
    /^(v\d+\.\d|(?!\d\d?\.\d\d?\.(19|20)\d\d$)\d{1,3}\.\d+\.\d)/.test(operand) &&
    parseVersion(operand)
  )
    return `compares text, in which 1.10.0 comes before 1.9.0; for versions, write $v${operator.slice(1)}`;
  // Where the context's schema has the attribute, it has said what that is.
  const found = context?.find(attribute);
  if (found !== undefined && found[0] !== anything) return undefined;
  if (name === "targetingKey" && hasBareNumber([operand].flat()))
    return "has a number, which never equals a key that is text; put it in quotes";
  if (isPlainValue && /^(percent|percentage|rollout)$/.test(name) && typeof operand === "number")
    return "tests an attribute of this name; for a roll-out, write percent beside `when`, not inside it";
  if (isPlainValue && name === "segment" && tests.has(operand as string))
    return "tests an attribute of this name; for the named segment, write $segment";
  return undefined;
}

function hasBareNumber(values: readonly unknown[]): boolean {
  const listed = new Set(values);
  return values.some((value) => typeof value === "number" && !listed.has(String(value)));
}

/** The paths start at the category that holds the top flags. */
export function adviceOnSegments(home: CategoryNode, segments: Segments): Issue[] {
  const node = home.children.get("segments");
  const stack = node && LoadRecord.of(home)?.layersOf(node);
  const isShown = stack && !someLeaf(node, (leaf) => writtenOf(leaf) ?? baseOf(leaf)?.locked);
  const layers = gather(mergingMaps(isShown ? stack.sources.filter(({ leadsOn }) => !leadsOn) : []), {
    shape: undefined,
    path: [],
  });
  return segments.conditions().flatMap(([name, condition]) => {
    const path = ["segments", name];
    const maps = mergingMaps(layers.get(name) ?? []);
    if (Object.keys(condition).length)
      return [...adviceOnLayers(maps, path), ...adviceOnCondition(condition, path, segments)];
    // An empty section has no leaf to say where it is.
    const written = maps.at(-1);
    return {
      ...advice(path, "is empty, and so fits everyone; for nobody, write { $or: [] }"),
      origin: written && originOf(written),
    };
  });
}

function adviceOnLayers(maps: readonly LocatedMap[], path: DataPath): Issue[] {
  const top = maps.at(-1);
  const lower = maps.find((map) => top && !isRestated(map, top));
  if (!top || !lower) return [];
  const message = `merges with the segment at ${formatOrigin(originOf(lower, true))}, so both conditions must hold; to replace that, give this one another name`;
  return [{ ...advice(path, message), origin: originOf(top, true) }];
}

/** Whether a higher layer sets every key that a lower one does. */
function isRestated(lower: Located, higher: Located | undefined): boolean {
  if (lower.kind !== "map" || higher?.kind !== "map") return higher !== undefined;
  return [...lower.value].every(([key, part]) => isRestated(part, higher.value.get(key)));
}
