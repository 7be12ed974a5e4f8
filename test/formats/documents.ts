import fc from "fast-check";

const text = fc.oneof(
  fc.constantFrom(
    "",
    "a",
    "no",
    "1.10",
    "null",
    "a: b",
    "# c",
    "a #b",
    "- x",
    "*x",
    "[",
    "}",
    "'",
    '"',
    "\\",
    "a\nb\n",
    " x",
    "// c",
    "a, b",
    "<<",
    "é€😀",
    "x\n\n",
  ),
  fc.string({ unit: "grapheme", maxLength: 4 }),
);
const key = fc.oneof(
  { arbitrary: fc.constantFrom("a", "b", "c", "d"), weight: 5 },
  { arbitrary: text, weight: 1 },
);

export const { value: values, map: documents } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    fc.oneof(text, fc.nat(3), fc.boolean(), fc.constant(-1.5)),
    tie("map"),
    tie("list"),
  ),
  list: fc.oneof(fc.array(tie("value"), { maxLength: 3 }), fc.array(tie("map"), { maxLength: 2 })),
  map: fc.dictionary(key, tie("value"), { maxKeys: 4, noNullPrototype: true }),
}));
