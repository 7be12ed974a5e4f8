import { createContext, Script } from "node:vm";

const script = new Script("work()");
const context = createContext();

/** Stops work that would never return, which a test's own timeout cannot. The limit is far above any honest time. */
export function finishes(work) {
  context.work = work;
  return script.runInContext(context, { timeout: 30_000 });
}
