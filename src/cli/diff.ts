import { formatOrigin } from "../data/errors";
import { plain } from "../data/located";
import { formatPath } from "../data/path";
import { equal } from "../data/values";
import { read } from "../read/read";
import { scratch } from "../read/reading";
import { anything } from "../schema/shape";
import { file } from "../sources/files/file";
import { fileOptions, type Job, loadPart } from "./load";
import { paint, say } from "./output";
import { textOf } from "./print";
import { type Row, rowOf } from "./rows";

/** INI and `.env` have only text, which is read as the type of the other side. */
function readsAs({ from: text }: Row, { from, value }: Row): boolean {
  return (
    text?.kind === "text" &&
    from !== undefined &&
    equal(plain(read(anything, [from, text], [], scratch()) ?? text), value)
  );
}

function lines(sign: "-" | "+", row: Row | undefined): string[] {
  if (row?.children) return row.children.flatMap((child) => lines(sign, child));
  if (row?.value === undefined) return [];
  const origin = row.origin ? `  ${paint("dim", formatOrigin(row.origin))}` : "";
  return [paint(sign === "-" ? "red" : "green", `${sign} ${formatPath(row.path)}: ${textOf(row)}`) + origin];
}

function compare(a: Row | undefined, b: Row | undefined): string[] {
  const isSection = (row: Row | undefined): boolean =>
    row?.children !== undefined || (!row?.secret && equal(row?.value, {}));
  if (isSection(a) && isSection(b)) {
    const [left, right] = [a, b].map(
      (row) => new Map(row?.children?.map((child) => [child.path.at(-1), child])),
    );
    return [...new Set([...(left?.keys() ?? []), ...(right?.keys() ?? [])])].flatMap((name) =>
      compare(left?.get(name), right?.get(name)),
    );
  }
  const same =
    a && b && !a.children && !b.children && (equal(a.value, b.value) || readsAs(a, b) || readsAs(b, a));
  return same ? [] : [...lines("-", a), ...lines("+", b)];
}

export async function diff(job: Job): Promise<number> {
  const rowFor = async (path = ""): Promise<Row | undefined> =>
    rowOf(await loadPart(job, file(path, fileOptions(job))), job.options.reveal);
  const differences = compare(await rowFor(job.operands[0]), await rowFor(job.operands[1]));
  say(differences);
  return differences.length ? 1 : 0;
}
