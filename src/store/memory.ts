import type { Located, LocatedMap } from "../data/located";
import type { SourceContext } from "./source";

type Parse = () => Located | undefined;

/** The layers that a store's sources have parsed, for as long as each load asks for them again. */
export class Memory {
  private readonly known = new Map<
    string,
    { readonly inputs: readonly unknown[]; readonly layer: Located | undefined }
  >();
  /** The last run of each module. A run learns its inputs as it goes, so `layer` cannot hold it. */
  readonly runs = new Map<
    string,
    { readonly layer: Located; isCurrent(text: string, context: SourceContext): boolean }
  >();
  private wanted = new Set<string>();

  constructor(private readonly expectsReloads: boolean) {}

  /**
   * The result of `parse`, which runs only if the inputs are not those that `key` had last time. One that
   * `isPure` gives the same whenever it runs, so its result need not be held on to.
   */
  layer(key: string, inputs: readonly unknown[], parse: Parse, isPure = false): Located | undefined {
    this.wanted.add(key);
    const last = this.known.get(key);
    if (last?.inputs.every((input, index) => input === inputs[index])) return last.layer;
    const layer = isPure && !this.expectsReloads ? heldLightly(parse) : parse();
    this.known.set(key, { inputs, layer });
    return layer;
  }

  /** Forgets what nobody has asked for since the last sweep. */
  sweep(): void {
    for (const key of this.known.keys()) if (!this.wanted.has(key)) this.known.delete(key);
    this.wanted = new Set();
  }
}

/**
 * A parsed file takes as much memory as its tree, and most programs never look at it again. So the
 * garbage collector may take it. If it is needed after that, it is parsed once more and then kept.
 */
function heldLightly(parse: Parse): Located | undefined {
  const parsed = parse();
  if (parsed?.kind !== "map") return parsed;
  const { value, ...position } = parsed;
  return reparsing(position, new WeakRef(value), parse);
}

/** A function of its own, so that the getter's scope does not hold the data. */
function reparsing(
  position: Omit<LocatedMap, "value">,
  first: WeakRef<LocatedMap["value"]>,
  parse: Parse,
): LocatedMap {
  let second: LocatedMap["value"] | undefined;
  return {
    ...position,
    get value() {
      second ??= first.deref() ? undefined : (parse() as LocatedMap).value;
      return second ?? (first.deref() as LocatedMap["value"]);
    },
  };
}
