import { openSettings } from "conftree";
import { loadConfig } from "conftree/node";
import { z } from "zod";
import { median, row, time } from "./measure.js";
import { nested } from "./sample.js";

/** Measures how long a write takes to reach 50 clients, each on a `source()` of its own. */
export async function reachFleet(name, source) {
  const schema = nested(100, () => z.int().default(0));
  const writer = await openSettings({ schema, storage: source() });
  writer.set(
    [],
    nested(100, () => 1),
  );
  await writer.flush();
  const clients = await Promise.all(
    Array.from({ length: 50 }, () => loadConfig({ schema, sources: [source()], watch: true })),
  );

  const delays = [];
  for (let round = -20; round < 200; round++) {
    const arrivals = clients.map(
      (client) =>
        new Promise((arrived) => {
          const stop = client.subscribe(() => {
            stop();
            arrived(performance.now());
          });
        }),
    );
    const start = performance.now();
    writer.set(["section0", "group1", "key2"], round + 100);
    const last = Math.max(...(await Promise.all(arrivals)));
    await writer.flush();
    if (round >= 0) delays.push((last - start) * 1e6);
  }
  await Promise.all(clients.map((client) => client.close()));
  const p99 = delays.toSorted((a, b) => a - b)[Math.ceil(delays.length * 0.99) - 1];
  row(
    `${name}: from \`set\` to the last of 50 clients`,
    `median ${time(median(delays))}, p99 ${time(p99)}`,
    "",
    "",
    "p99 under 100 ms",
    p99 < 1e8,
  );
}
