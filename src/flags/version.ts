// The `semver` package would be most of this entry point's size, and it does not take `1.2`.
import { VERSION } from "../../schemas/flags";

export interface Version {
  /** Major, minor, patch, and the fourth part that Windows and browsers have. */
  readonly release: readonly number[];
  /** The labels after `-`, as in `1.0.0-rc.1`. */
  readonly prerelease: readonly string[] | undefined;
}

const LONGEST_VERSION = 256;

/** `undefined` for what is not a version. A missing part is 0. */
export function parseVersion(text: unknown): Version | undefined {
  if (typeof text !== "string" || text.length > LONGEST_VERSION) return undefined;
  const match = VERSION.exec(text);
  if (!match) return undefined;
  const [, major, minor = 0, patch = 0, build = 0, labels] = match;
  return {
    release: [Number(major), Number(minor), Number(patch), Number(build)],
    prerelease: labels?.split("."),
  };
}

/** The first difference decides. Without one, the shorter list comes first. */
function compareLists<T>(a: readonly T[], b: readonly T[], compare: (a: T, b: T) => number): number {
  for (let index = 0; index < Math.min(a.length, b.length); index++) {
    const order = compare(a[index] as T, b[index] as T);
    if (order) return order;
  }
  return a.length - b.length;
}

/** Numbers come before words. */
function compareLabels(a: string, b: string): number {
  const aIsNumber = /^\d+$/.test(a);
  const bIsNumber = /^\d+$/.test(b);
  if (aIsNumber && bIsNumber) return Number(a) - Number(b);
  if (aIsNumber !== bIsNumber) return aIsNumber ? -1 : 1;
  if (a === b) return 0;
  return a < b ? -1 : 1;
}

/** Negative if `a` comes first in semantic versioning's order. */
export function compareVersions(a: Version, b: Version): number {
  const order = compareLists(a.release, b.release, (x, y) => x - y);
  if (order) return order;
  if (a.prerelease && b.prerelease) return compareLists(a.prerelease, b.prerelease, compareLabels);
  // A prerelease comes before its release.
  if (a.prerelease) return -1;
  return b.prerelease ? 1 : 0;
}
