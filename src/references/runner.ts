// Runs formulas, each once, and keeps them from going round in a cycle or filling the memory.

import { ConfigError, type Issue } from "../data/errors";
import { allWithin, type Located, placed } from "../data/located";
import { type DataPath, formatPath } from "../data/path";
import { Unfilled } from "../data/reference";
import { MAX_NESTING } from "../data/values";
import type { Site } from "./fill";
import type { Result } from "./outcome";
import { type Answering, NotingScope } from "./scope";

/** About how many bytes all results together may take, and one value in them besides its text. */
const MOST_BYTES = 128 * 2 ** 20;
const BYTES_A_VALUE = 100;

export class Runner {
  /** By path too, since YAML's anchors put one formula in several places. */
  private readonly results = new Map<Located, Map<string, Result>>();
  /** The formulas that are running, the outermost first. */
  private readonly running: { readonly node: Located; readonly key: string }[] = [];
  private bytes = 0;
  private excess: Unfilled | undefined;

  constructor(private readonly keys: Answering) {}

  /** It throws only for a cycle, and so at the formula that has asked for this one. */
  resultOf(node: Located, site: Site, below: readonly Located[]): Result {
    const key = formatPath(site.path);
    const known = this.results.get(node) ?? new Map<string, Result>();
    this.results.set(node, known);
    const result = known.get(key) ?? this.run(node, site, key, below);
    known.set(key, result);
    return result;
  }

  private run(node: Located, site: Site, key: string, below: readonly Located[]): Result {
    this.refuseCycle(node, site.path, key);
    const scope = new NotingScope(this.keys, node, site, below);
    const noted = { site, uses: scope.uses, warnings: scope.warnings };
    this.running.push({ node, key });
    try {
      if (this.excess) throw this.excess;
      return { ...noted, node: this.counted(node.reference?.formula?.compute(scope)) };
    } catch (error) {
      if (error instanceof ConfigError) return { ...noted, failure: new Unfilled("failed", error.issues) };
      if (error instanceof Unfilled) return { ...noted, failure: error };
      throw error;
    } finally {
      this.running.pop();
    }
  }

  private refuseCycle(node: Located, path: DataPath, key: string): void {
    const refuse = (code: Issue["code"], message: string): never => {
      throw new Unfilled("failed", [placed({ code, path, message }, node)]);
    };
    if (this.running.length > MAX_NESTING)
      refuse("limit", `its references go more than ${MAX_NESTING} keys deep, or in a cycle`);
    const start = this.running.findIndex((each) => each.node === node && each.key === key);
    if (start < 0) return;
    const keys = [...this.running.slice(start).map((each) => each.key), key];
    refuse("structure", `the keys refer to each other in a cycle: ${keys.join(" → ")}`);
  }

  /** Values that each hold the one before several times grow without bounds. */
  private counted(result: Located | undefined): Located | undefined {
    for (const { value } of result ? allWithin(result) : [])
      this.bytes += BYTES_A_VALUE + (typeof value === "string" ? value.length : 0);
    if (this.bytes <= MOST_BYTES) return result;
    const message = "the references make the configuration too large";
    this.excess = new Unfilled("failed", [placed({ code: "limit", path: [], message }, result)]);
    throw this.excess;
  }
}
