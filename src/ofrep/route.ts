// The protocol's addresses, beneath any prefix.

export type Route =
  | { readonly to: "flag"; readonly method: "POST"; readonly key: string }
  | { readonly to: "flags"; readonly method: "POST"; readonly prefix: string }
  | { readonly to: "events"; readonly method: "GET" };

/** The protocol leaves this address to the server, which names it in each bulk answer. */
export const EVENTS = "/ofrep/v1/events";
export const FLAGS = "/ofrep/v1/evaluate/flags";

/** Some clients do not encode a key, so a stray `%` stands for itself. */
function decoded(key: string): string {
  try {
    return key.includes("%") ? decodeURIComponent(key) : key;
  } catch {
    return key;
  }
}

export function routeOf(path: string): Route | undefined {
  const at = path.indexOf(`${FLAGS}/`);
  if (at >= 0) return { to: "flag", method: "POST", key: decoded(path.slice(at + FLAGS.length + 1)) };
  if (path.endsWith(FLAGS)) return { to: "flags", method: "POST", prefix: path.slice(0, -FLAGS.length) };
  return path.endsWith(EVENTS) ? { to: "events", method: "GET" } : undefined;
}
