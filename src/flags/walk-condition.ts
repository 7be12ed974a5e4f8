import type { Condition } from "../../schemas/flags";
import type { DataPath } from "../data/path";
import { isPlain } from "../data/values";

/** One test of an attribute. A plain value counts as `$eq`. */
export interface AttributeTest {
  /** The keys that lead to the attribute, as they are written, so one may have dots in it. */
  readonly attribute: readonly string[];
  readonly operator: string;
  readonly operand: unknown;
  /** Where the attribute's last key is written, and where the operand is. */
  readonly attributePath: DataPath;
  readonly path: DataPath;
  readonly isPlainValue: boolean;
  readonly ignoresCase: boolean;
}

/** All tests in a valid condition that is written at `path`. */
export function testsIn(
  condition: Condition,
  path: DataPath,
  attribute: readonly string[] = [],
  attributePath = path,
): AttributeTest[] {
  return Object.entries(condition).flatMap(([key, operand]): AttributeTest[] => {
    const at = [...path, key];
    const test = { operand, path: at, ignoresCase: condition.$ignoreCase === true };
    if (operand === undefined || key === "$segment" || key === "$ignoreCase") return [];
    if (key === "$not") return testsIn(operand as Condition, at, attribute, attributePath);
    if (key === "$and" || key === "$or")
      return (operand as Condition[]).flatMap((part, index) =>
        testsIn(part, [...at, index], attribute, attributePath),
      );
    if (key.startsWith("$"))
      return attribute.length
        ? [{ ...test, attribute, attributePath, operator: key, isPlainValue: false }]
        : [];
    if (isPlain(operand)) return testsIn(operand as Condition, at, [...attribute, key]);
    return [
      {
        ...test,
        attribute: [...attribute, key],
        attributePath: at,
        operator: "$eq",
        isPlainValue: true,
        ignoresCase: false,
      },
    ];
  });
}
