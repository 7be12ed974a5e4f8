import { formatOrigin } from "../data/errors";
import { formatPath } from "../data/path";
import { HIDDEN } from "../data/show";
import { type Job, loadAll } from "./load";
import { json, paint, say, shown } from "./output";
import { type Row, rowOf } from "./rows";

export function textOf({ value, secret, typed }: Row): string {
  return secret ? HIDDEN : (typed ?? shown(value));
}

/** A hidden value is not searched, or a filter could spell it out. */
function keep(row: Row, text: string): Row | undefined {
  if (
    [formatPath(row.path), row.children || row.secret ? "" : textOf(row)].some((part) =>
      part.toLowerCase().includes(text),
    )
  )
    return row;
  const children = row.children?.flatMap((child) => keep(child, text) ?? []);
  return children?.length ? { ...row, children } : undefined;
}

function dataOf({ children, isList, value, secret }: Row): unknown {
  if (children && isList) return children.map(dataOf);
  if (children) return Object.fromEntries(children.map((child) => [child.path.at(-1), dataOf(child)]));
  return secret ? HIDDEN : value;
}

function draw(rows: readonly Row[], stem?: string): string[] {
  return rows.flatMap((row, index) => {
    const last = index === rows.length - 1;
    const [twig, below] =
      stem === undefined ? ["", ""] : [stem + (last ? "└─ " : "├─ "), stem + (last ? "   " : "│  ")];
    const name = formatPath(row.path.slice(-1));
    if (row.children) return [paint("dim", twig) + paint("bold", name), ...draw(row.children, below)];
    const origin = row.origin && row.value !== undefined ? `  ${paint("dim", formatOrigin(row.origin))}` : "";
    return `${paint("dim", twig)}${name}: ${paint("cyan", textOf(row))}${origin}`;
  });
}

export async function print(job: Job): Promise<void> {
  const { filter, reveal } = job.options;
  const whole = rowOf(await loadAll(job, job.operands), reveal);
  const root = filter ? keep(whole, filter.toLowerCase()) : whole;
  say(job.options.json ? json(root ? dataOf(root) : {}, 2) : draw(root?.children ?? []));
}
