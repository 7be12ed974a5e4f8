// Files as people write them, and the slips and habits that change them.
import fc from "fast-check";

const SERVICE = `# The shop's settings
defaults: &defaults
  adapter: postgres # it's "the" one [sic
  pool: 5
  hosts: []
production:
  <<: *defaults
  hosts: [db-1, "db-2", 'db''s 3'] # in order
  limits: {cpu: 0.5, "memory":512Mi, tags: [a b, it's]}
  url: http://example.com:80/a?b=[1]#c
  motto: a long line,
    "folded [here
servers:
  - name: one
    ports: [80, 443]
  - [1, [2, 3], {}]
  - - !!str 1
    - &last "x\\"]"
script: |
  if [ -f "a ]; then
  \techo {
  }
notes: >- # folded
  ]
  it's
copy: *last
`;

const LIKE_JSON = `---
origins: [
  "https://a.example", # first ]
  b.example
  # c.example
]
routes:
  - match: {
      path: /a,
      methods: [GET, POST],
    }
    to: &to [{
      host: a
    }, {
      host: b
    }]
  - to: *to
policy: '{
  "allow": ["a"]
}'
banner: |
  ]
  }
empty: {
}
`;

export const FILES = {
  yaml: [SERVICE, LIKE_JSON],
  json: [
    `// Launch settings
{
  "version": "0.2.0", /* of the "format" */
  "servers": [
    { "name": "one", "ports": [80, 443], "tls": null },
    {
      // the spare
      "name": "tw\\"o\\u00e9",
      "ports": [],
    },
  ],
  "limits": { "cpu": 0.50, "on": true, "none": {} }
}
`,
  ],
  toml: [
    `# The project
name = "shop" # it's short
released = 2024-03-15
paths.home = 'C:\\shop'
ports = [
  80, # plain
  443,
]

[limits]
each = { cpu = 0.5, disk.size = 1_000, since = 07:32:00 }
about = """
a "long" \\
  text"""

# The first
[[servers]]
name = "one"
[servers.tls]
on = true

[[servers]]
"full name" = '''two'''
`,
  ],
  ini: [
    `; The server
name = shop ; short
[server]
url = "http://a;b" # quoted
hosts[] = a
hosts[] = 'b'
[remote "a.b"]
empty =
`,
  ],
  env: [
    `# The server
export HOST=a.example # plain
KEY="line\\n\\"two\\"
three"
RAW='a # b'
EMPTY=
`,
  ],
};

/** Replaces one of a pattern's matches. */
const change = (pattern, ...replacements) =>
  fc.tuple(fc.nat(10_000), fc.constantFrom(...replacements)).map(([pick, replacement]) => (text) => {
    const matches = [...text.matchAll(pattern)];
    const match = matches[pick % matches.length];
    if (!match) return text;
    const after = text.slice(match.index + match[0].length);
    return text.slice(0, match.index) + replacement.replaceAll("$&", () => match[0]) + after;
  });

/** Changes that often leave a file valid. */
const habits = fc.oneof(
  change(/(?<=\S) /g, "\t", " \t", "\t ", "  "),
  change(/[[{,]/g, "$&\t", "\t$&"),
  change(/[\]}]/g, "\t$&", "$&\t", "\n$&", "\n  $&", " # ]\n$&", "\n\t$&"),
  change(/\n/g, "\r\n", "\n\n", "\t\n", "\n\t\n", " \n", "\t# it's \"[\n"),
);

const slips = fc.oneof(
  change(/[[\]{}]/g, "", "$&$&", "[", "]", "{", "}"),
  change(/["']/g, "", "$&$&", '"', "'", "\\$&"),
  change(/^ */gm, "", "$& ", "$&  ", "\t", "$&\t", " "),
  change(/\n/g, "", " ", "\r"),
  change(/^.*\n/gm, "", "$&$&", "# $&"),
  change(/./g, "", ...[..."\t\n[]{}\"':,#-?|&*!=\\"].map((char) => `${char}$&`)),
);

/** A file of this format after a few changes, with any kind of line end. */
export function mutated(ending) {
  return fc
    .tuple(
      fc.constantFrom(...FILES[ending]),
      fc.array(habits, { maxLength: 5 }),
      fc.array(slips, { maxLength: 2 }),
      fc.constantFrom("\n", "\n", "\r\n", "\r"),
    )
    .map(([file, some, others, eol]) =>
      [...some, ...others].reduce((text, apply) => apply(text), file).replace(/(?<!\r)\n/g, eol),
    );
}
