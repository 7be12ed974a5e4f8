/** Gives the text for an argument, or `undefined` if there is none. `signal` aborts when its time is up. */
export type Resolver = (
  argument: string,
  request: { readonly signal: AbortSignal },
) => string | undefined | PromiseLike<string | undefined>;

/** How files' `${name:argument}` are filled in. */
export interface ResolverOptions {
  /** Each fills `${name:argument}`, and in YAML `!name argument`. What it gives is a secret. */
  readonly resolvers?: Readonly<Record<string, Resolver>>;
  /** Limits on the calls of `resolvers`. */
  readonly resolving?: {
    /** How many calls may run at once. 8 by default. */
    readonly limit?: number;
    /** How long each may take, in milliseconds. 10,000 by default. */
    readonly timeout?: number;
  };
}
