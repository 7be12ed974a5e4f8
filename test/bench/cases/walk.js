import { CategoryNode, ValueNode } from "conftree";
import { hierarchy } from "d3-hierarchy";
import { faster, race } from "../measure.js";

const build = (depth, make, name = "root") =>
  make(name, depth ? Array.from({ length: 10 }, (_, n) => build(depth - 1, make, `n${n}`)) : undefined);
const tree = build(5, (name, children) =>
  children ? new CategoryNode(name, children) : new ValueNode(name, 1),
);
const d3 = hierarchy(build(5, (name, children) => ({ name, children })));

const walks = {
  "depthFirst()": () => tree.depthFirst(),
  'depthFirst({ order: "post" })': () => tree.depthFirst({ order: "post" }),
  "breadthFirst()": () => tree.breadthFirst(),
};
for (const [name, walk] of Object.entries(walks)) {
  const times = race(
    {
      conftree() {
        let count = 0;
        for (const node of walk()) if (node) count++;
        return count;
      },
      "d3-hierarchy"() {
        let count = 0;
        for (const node of d3) if (node) count++;
        return count;
      },
    },
    1,
  );
  faster(`\`${name}\`, 111,111 nodes`, times, "d3-hierarchy", 1.5);
}
