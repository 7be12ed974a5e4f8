// jsonc-parser's UMD build breaks bundlers, so its ESM build is bundled into ours: see tsup.config.ts.

import { printParseErrorCode, visit } from "jsonc-parser";
import type { Located, LocatedList, LocatedMap, Place } from "../data/located";
import { addKey, checkDepth, exactNumber, failSyntax, LIST_RUNS_ON } from "./format";

const CAUSES: Record<string, string> = {
  InvalidSymbol: "unexpected text; strings and keys need double quotes",
  InvalidNumberFormat: "a malformed number",
  PropertyNameExpected: "expected a key in double quotes",
  ValueExpected: "expected a value",
  ColonExpected: 'expected ":"',
  CommaExpected: 'expected ","',
  CloseBraceExpected: 'expected "}"',
  CloseBracketExpected: 'expected "]"',
  EndOfFileExpected: "expected the end of the file",
  UnexpectedEndOfComment: "a comment is not closed",
  UnexpectedEndOfString: "a string is not closed",
  UnexpectedEndOfNumber: "a malformed number",
  InvalidUnicode: "a malformed \\u escape",
  InvalidEscapeCharacter: "an unknown escape; write a backslash as \\\\",
  InvalidCharacter: "a control character in a string",
};

/** What JavaScript and Python print, and JSON lacks. */
const FOREIGN_WORD = /^[+-]?(?:(NaN|Infinity)|(undefined|None|True|False))\b/;

function foreignWordAt(text: string, offset: number): string | undefined {
  const [, number, word] = FOREIGN_WORD.exec(text.slice(offset)) ?? [];
  if (number) return `JSON has no ${number}; write a number or null, or use JSON5, YAML or TOML`;
  return word && `JSON has no ${word}; write true, false or null`;
}

/** JSON, with comments and trailing commas. */
export function parseJson(text: string, place: Place): Located | undefined {
  const open: (LocatedMap | LocatedList)[] = [];
  let root: Located | undefined;
  let key = "";
  let keyOffset: number | undefined;

  const add = (node: Located): void => {
    const parent = open.at(-1);
    if (!parent) root = node;
    else if (parent.kind === "map") addKey(parent, key, node);
    else parent.value.push(node);
    keyOffset = undefined;
  };
  const begin = (node: LocatedMap | LocatedList): void => {
    add(node);
    open.push(node);
    checkDepth(open.length, place, node.offset);
  };
  const close = (offset: number): void => {
    (open.pop() as Located).end = offset + 1;
  };

  visit(
    text,
    {
      onObjectBegin: (offset) => begin({ kind: "map", value: new Map(), place, offset, keyOffset, end: 0 }),
      onArrayBegin: (offset) => begin({ kind: "list", value: [], place, offset, keyOffset, end: 0 }),
      onObjectEnd: close,
      onArrayEnd: close,
      onObjectProperty(name, offset) {
        key = name;
        keyOffset = offset;
      },
      onLiteralValue(literal: unknown, offset, length) {
        const end = offset + length;
        const typed = typeof literal === "string" ? undefined : text.slice(offset, end);
        const value = typed && typeof literal === "number" ? exactNumber(typed) : literal;
        add({ kind: "scalar", value, text: typed, place, offset, keyOffset, end });
      },
      onError(code, offset) {
        const inner = open.at(-1);
        if (inner?.kind === "list" && text[offset] === ":")
          failSyntax(place, inner.offset as number, LIST_RUNS_ON);
        const name = printParseErrorCode(code);
        const foreign = name === "InvalidSymbol" ? foreignWordAt(text, offset) : undefined;
        const cause = foreign ?? CAUSES[name] ?? "not valid JSON";
        failSyntax(place, offset, offset < text.length ? cause : `${cause}, but the file ends here`);
      },
    },
    { allowTrailingComma: true, allowEmptyContent: true },
  );
  return root;
}
