/** Builds a schema at its first use, so that importing costs nothing. Mark each call as pure, so that bundlers can drop it. */
export function once<T>(build: () => T): () => T {
  let built: T | undefined;
  return () => {
    built ??= build();
    return built;
  };
}
