// Our own, because `node:net` is not in browsers. An IPv4 address counts as the IPv6 one that maps it,
// which is how a dual-stack server reports its clients.

const IPV4 = /^(?:(?:25[0-5]|2[0-4]\d|1\d\d|[1-9]?\d)(?:\.(?!$)|$)){4}$/;
const MAPPED = 0xffffn;
const LONGEST_ADDRESS = 64;

function groupsIn(text: string): string[] {
  return text ? text.split(":") : [];
}

/** `undefined` for what is no address. */
function parseAddress(text: string): bigint | undefined {
  if (!text.includes(":")) return IPV4.test(text) ? parseAddress(`::ffff:${text}`) : undefined;
  const hex = text.replace(/%[\w.-]+$/, "").replace(/(?<=:)\d+\..*$/, (dotted) => {
    const [a = 0, b = 0, c = 0, d = 0] = dotted.split(".").map(Number);
    return IPV4.test(dotted) ? `${(a * 256 + b).toString(16)}:${(c * 256 + d).toString(16)}` : dotted;
  });
  const [head = [], tail, extra] = hex.split("::").map(groupsIn);
  const missing = 8 - head.length - (tail?.length ?? 0);
  if (extra || (tail ? missing < 1 : missing !== 0)) return undefined;
  const groups = [...head, ...Array<string>(missing).fill("0"), ...(tail ?? [])];
  return groups.every((group) => /^[\da-f]{1,4}$/i.test(group))
    ? BigInt(`0x${groups.map((group) => group.padStart(4, "0")).join("")}`)
    : undefined;
}

function parseRange(range: string): (address: bigint) => boolean {
  const [, text = "", bits] = /^([^/]*)(?:\/(\d{1,3}))?$/.exec(range) ?? [];
  const base = parseAddress(text);
  const width = text.includes(":") ? 128 : 32;
  const free = BigInt(width - Number(bits ?? width));
  if (base === undefined || free < 0)
    throw new SyntaxError("expected a range such as 10.0.0.0/8 or 2001:db8::/32");
  // `::/0` means all of IPv6, and not IPv4 as well.
  return (address) => address >> free === base >> free && (free <= 32 || address >> 32n !== MAPPED);
}

/** Whether a text is an address in one of some ranges. Throws a `SyntaxError` for a bad range. */
export function compileRanges(ranges: readonly string[]): (text: string) => boolean {
  const tests = ranges.map(parseRange);
  return (text) => {
    const address = text.length > LONGEST_ADDRESS ? undefined : parseAddress(text);
    return address !== undefined && tests.some((holds) => holds(address));
  };
}
