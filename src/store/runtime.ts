/** Whether this is a page or a web worker. Runtimes on servers may have a `location` too. */
export function isBrowser(): boolean {
  return "location" in globalThis && ("document" in globalThis || "importScripts" in globalThis);
}
