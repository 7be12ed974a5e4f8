/** What a store's sources have worked out, for as long as each load asks for it again. */
export class Memory {
  private readonly known = new Map<
    string,
    { readonly inputs: readonly unknown[]; readonly result: unknown }
  >();
  private wanted = new Set<string>();

  /** The result of `make`, which runs only if the inputs are not those that `key` had last time. */
  recall<T>(key: string, inputs: readonly unknown[], make: () => T): T {
    this.wanted.add(key);
    const last = this.known.get(key);
    if (last?.inputs.every((input, index) => input === inputs[index])) return last.result as T;
    const result = make();
    this.known.set(key, { inputs, result });
    return result;
  }

  /** Forgets what nobody has asked for since the last sweep. */
  sweep(): void {
    for (const key of this.known.keys()) if (!this.wanted.has(key)) this.known.delete(key);
    this.wanted = new Set();
  }
}
