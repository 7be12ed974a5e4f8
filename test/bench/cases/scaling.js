// Every operation at 1×, 10× and 100× a usual size. `ONLY=flags npm run bench -- scaling` picks rows by a pattern.
import { row, time } from "../measure.js";
import { loading } from "../scaling/loading.js";
import { services } from "../scaling/services.js";
import { trees } from "../scaling/trees.js";

/** By how much the time may grow from 10× to 100×. A large heap alone costs a few times more. */
const ALLOWED = { constant: 4, linear: 40, quadratic: 400 };
/** After a run that takes longer, the next size would hold up the whole sweep. */
const LONGEST_RUN = 2e9;

/** Processor time, which other programs on the machine disturb less than the clock. */
function processorTime() {
  const { user, system } = process.cpuUsage();
  return (user + system) * 1000;
}

/** For work in another process. */
const clockTime = () => performance.now() * 1e6;

/** Each run gets the next number, so that it can write a new value. */
let runCount = 0;

/** Nanoseconds a run, in the best of a few rounds. */
async function measure(work, used) {
  let best = Infinity;
  const began = used();
  for (let round = 0; round < 4 && used() - began < 250e6; round++) {
    const start = used();
    let runs = 0;
    for (let batch = 1; !runs || used() - start < 8e6; batch *= 2) {
      for (let count = 0; count < batch; count++) await work(++runCount);
      runs += batch;
    }
    best = Math.min(best, (used() - start) / runs);
  }
  return best;
}

// An operation has its name, its usual size, how its job grows, and a function from a size to one run.
// One that runs in another process ends in "clock".
for (const [name, usual, job, prepare, timer] of [...loading, ...trees, ...services]) {
  if (!new RegExp(process.env.ONLY ?? "").test(name)) continue;
  const sizes = [usual, usual * 10, usual * 100].map(Math.round);
  const times = [];
  for (const size of sizes) {
    if (timer !== "clock" && times.at(-1) > LONGEST_RUN) break;
    times.push(await measure(await prepare(size), timer === "clock" ? clockTime : processorTime));
  }
  const growth = times[2] / times[1];
  row(
    `${name}: ${sizes.join(", ")}`,
    times.map(time).join("; "),
    "",
    growth ? `${growth.toFixed(1)}× in the last step` : "given up",
    job,
    growth <= ALLOWED[job],
  );
}
