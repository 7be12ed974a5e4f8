// The `semver` package would be most of this entry point's size, and it does not take `1.2`.
import { VERSION } from "../../schemas/flags";

type Version = readonly [release: number[], prerelease: string[] | undefined];

export function parseVersion(text: unknown): Version | undefined {
  const match = typeof text === "string" && text.length <= 256 && VERSION.exec(text);
  return match ? [[1, 2, 3].map((part) => Number(match[part] ?? 0)), match[4]?.split(".")] : undefined;
}

/** Numbers come before words. */
function compareLabels(a: string, b: string): number {
  const [aIsNumber, bIsNumber] = [/^\d+$/.test(a), /^\d+$/.test(b)];
  if (aIsNumber && bIsNumber) return Number(a) - Number(b);
  return Number(bIsNumber) - Number(aIsNumber) || Number(a > b) - Number(a < b);
}

/** Negative if `a` comes first in semantic versioning's order. */
export function compareVersions([a, aLabels]: Version, [b, bLabels]: Version): number {
  const order = a.map((part, index) => part - (b[index] as number)).find(Boolean);
  if (order || !aLabels || !bLabels) return order ?? Number(!aLabels) - Number(!bLabels);
  const shared = aLabels.slice(0, bLabels.length);
  return (
    shared.map((label, index) => compareLabels(label, bLabels[index] as string)).find(Boolean) ??
    aLabels.length - bLabels.length
  );
}
