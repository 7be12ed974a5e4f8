// What 200 instances of two releases cost Postgres and a writer. They are stores in this process, ten to a pool.
import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import { openSettings } from "conftree";
import { loadConfig } from "conftree/node";
import { postgres } from "conftree/postgres";
import { z } from "zod";
import { startPostgres } from "../../support/postgres.js";
import { median, row, time } from "../measure.js";
import { nested } from "../sample.js";

const [INSTANCES, VALUES, INTERVAL, POLLS, CHANGES] = [200, 1000, 4000, 5, 21];
const PATH = ["section0", "group1", "key2"];
const schemas = [1e6, 2e6].map((most) => nested(VALUES, () => z.int().max(most).default(0)));

const server = await startPostgres({ max_connections: 200 });
const pools = Array.from({ length: INSTANCES / 10 }, () => server.pool({ max: 4, idleTimeoutMillis: 0 }));
const storage = postgres({ pool: server.pool({ idleTimeoutMillis: 0 }), name: "bench" });

/** The nanoseconds of a core that the server's processes spend during some work. */
async function serverTime(work) {
  const spent = async () => {
    const { rows } = await pools[0].query(
      "SELECT pid FROM pg_stat_activity WHERE backend_type <> 'autovacuum worker'",
    );
    return rows.reduce(
      (sum, { pid }) => sum + Number(readFileSync(`/proc/${pid}/schedstat`, "utf8").split(" ")[0]),
      0,
    );
  };
  const before = await spent();
  await work();
  return (await spent()) - before;
}

async function withFleet(reports, interval, work) {
  const stores = [];
  for (let index = 0; index < INSTANCES; index++) {
    const instance = reports ? { name: `web-${index}`, release: `1.${index % 2}.0` } : undefined;
    const source = postgres({ pool: pools[index % pools.length], name: "bench", interval, instance });
    stores.push(await loadConfig({ schema: schemas[index % 2], sources: [source], watch: true }));
  }
  await sleep(2000);
  assert.equal((await storage.instances()).length, reports ? INSTANCES : 0);
  const result = await work();
  await Promise.all(stores.map((store) => store.close()));
  return result;
}

async function elapsed(work) {
  const start = performance.now();
  await work();
  return (performance.now() - start) * 1e6;
}

async function medianOf(work) {
  const times = [];
  for (let round = 0; round < CHANGES; round++) times.push(await work());
  return median(times);
}

try {
  const settings = await openSettings({ schema: schemas[1], storage });
  await settings.apply([{ path: [], value: nested(VALUES, () => 1) }]);
  await server.psql("VACUUM ANALYZE");
  let value = 1;
  const change = () => settings.apply([{ path: PATH, value: ++value }]);

  // A poll comes a tenth early on average.
  const polls = (INSTANCES * POLLS) / 0.9;
  const idle = async () => {
    // The pools open their connections meanwhile.
    await sleep(INTERVAL * 2);
    return (await serverTime(() => sleep(INTERVAL * POLLS))) / polls;
  };
  const [poll, reportingPoll] = [
    await withFleet(false, INTERVAL, idle),
    await withFleet(true, INTERVAL, idle),
  ];
  row(
    "Postgres' work for one poll of 1,000 rows, with its report",
    time(reportingPoll),
    `without: ${time(poll)}`,
    "",
  );

  const costs = async () => ({
    change: await medianOf(() => serverTime(() => change().then(() => sleep(1500)))),
    plan: await medianOf(() => elapsed(() => settings.plan([{ path: PATH, value: 0 }]))),
  });
  const without = await withFleet(false, 600_000, costs);
  await withFleet(true, 600_000, async () => {
    const cost = await costs();
    row(
      "Postgres' work for one change that 200 instances read and report",
      time(cost.change),
      `without: ${time(without.change)}`,
      "",
    );
    row(
      "`plan` among 1,000 values, checked against two releases",
      time(cost.plan),
      `against none: ${time(without.plan)}`,
      "",
    );
    const listing = await medianOf(() => elapsed(() => storage.instances()));
    row("listing 200 instances", time(listing), "", "");
    const answered = await medianOf(async () => {
      await change();
      const [{ revision }] = settings.status().sources;
      return elapsed(async () => {
        while ((await storage.instances()).some((each) => each.revision < revision)) await sleep(50);
      });
    });
    row("from a save until all 200 have reported it", time(answered), "", "", "under 1 s", answered < 1e9);
  });
} finally {
  await server.remove();
}
