/**
 * An object that is like `inner` but for some members. The others are read from `inner` when they are asked for, and
 * its methods are called on it, so that getters and private fields work. All are its own, so it can be spread.
 */
export function forwarding<T extends object>(inner: T, own: Partial<T>): T {
  const outer = { ...own };
  for (let from = inner; from && from !== Object.prototype; from = Object.getPrototypeOf(from)) {
    for (const name of Reflect.ownKeys(from)) {
      if (name === "constructor" || Object.hasOwn(outer, name)) continue;
      const get = (): unknown => {
        const member = Reflect.get(inner, name);
        return typeof member === "function" ? (...given: unknown[]) => member.apply(inner, given) : member;
      };
      Object.defineProperty(outer, name, { get, enumerable: true });
    }
  }
  return outer as T;
}
