/** Gives the text for an argument, or `undefined` if there is none. `signal` aborts when its time is up. */
export type Resolver = (
  argument: string,
  request: { readonly signal: AbortSignal },
) => string | undefined | PromiseLike<string | undefined>;

/** How files' `${name:argument}` are filled in. */
export interface ResolverOptions {
  /** Each fills `${name:argument}`, and in YAML `!name argument`. What it gives is a secret. */
  readonly resolvers?: Readonly<Record<string, Resolver>>;
  /** How many calls of resolvers may run at once, 8 by default, and for how many milliseconds each, 10,000 by default. */
  readonly resolving?: { readonly limit?: number; readonly timeout?: number };
}
