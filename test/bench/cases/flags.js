import { FlagdCore } from "@openfeature/flagd-core";
import { defineTree } from "conftree";
import { createFlags, flag } from "conftree/flags";
import { faster, race, within } from "../measure.js";

const names = Array.from({ length: 10 }, (_, n) => `express${n}`);
const contexts = Array.from({ length: 1000 }, (_, n) => ({
  targetingKey: `user-${n * 7919}`,
  plan: n % 8 ? "pro" : "free",
  country: ["US", "CA", "US", "CA", "DE"][n % 5],
}));

// The roll-out is a split, whose buckets are flagd's, so that both give the same answers.
const variants = { on: true, off: false };
const rules = [{ when: { plan: "pro", country: { $in: ["US", "CA"] } }, split: { on: 25, off: 75 } }];
const children = Object.fromEntries(
  names.map((salt) => [salt, flag({ enabled: true, variants, rules, salt })]),
);
const flags = createFlags(
  defineTree({ shop: flag({ enabled: true }, { checkout: flag({ enabled: true }, children) }) }),
);
const paths = Object.keys(children).map((name) => ["shop", "checkout", name]);

const both = { and: [{ "==": [{ var: "plan" }, "pro"] }, { in: [{ var: "country" }, ["US", "CA"]] }] };
const targeting = { if: [both, { fractional: Object.entries(rules[0].split) }, "off"] };
const flagd = new FlagdCore();
const definitions = names.map((name) => [
  name,
  { state: "ENABLED", variants, defaultVariant: "off", targeting },
]);
flagd.setConfigurations(JSON.stringify({ flags: Object.fromEntries(definitions) }));

const times = race(
  {
    conftree: () => contexts.reduce((sum, context, n) => sum + n * flags.value(paths[n % 10], context), 0),
    "flagd-core, no ancestors": () =>
      contexts.reduce(
        (sum, context, n) => sum + n * flagd.resolveBooleanEvaluation(names[n % 10], false, context).value,
        0,
      ),
  },
  1000,
);
faster(
  "a flag with two conditions and a roll-out, beneath two ancestors",
  times,
  "flagd-core, no ancestors",
  2,
);

/** Switches flags on and off, and gives the number of flags that a subscriber heard of. */
function switching(count) {
  const all = Array.from({ length: count }, (_, n) => `flag${n}`);
  const tree = defineTree(Object.fromEntries(all.map((name) => [name, flag({ variants, rules })])));
  let heard = 0;
  createFlags(tree).subscribe((touched) => {
    heard += touched.length;
  });
  return () => {
    heard = 0;
    for (let n = 0; n < 40; n++) {
      const path = [all[(n * 7919) % count], "enabled"];
      tree.set(path, !tree.get(...path));
    }
    return heard;
  };
}

const edits = race({ conftree: switching(4000), "among 40": switching(40) }, 40);
within("one `set` among 4,000 flags, with a subscriber", edits, "among 40", 2);
