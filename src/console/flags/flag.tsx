// One flag, with all its keys.

import type { JSX } from "preact";
import type { Row } from "../../admin/protocol";
import { formatPath, type Path, startsWith } from "../../data/path";
import { isPlain } from "../../data/values";
import { Conflict } from "../changes/conflict";
import { WithMessages } from "../controls/field";
import { Choice, TextControl } from "../controls/scalars";
import { Removal } from "../keys/group";
import { Provenance } from "../keys/provenance";
import { editingOf, isEditable, KeyRow, RowActions, RowBadges, RowControl } from "../keys/row";
import { Heading } from "../parts/heading";
import { Badge, Empty, Unanswered } from "../parts/notice";
import { pendingAt, valueFor } from "../state/draft";
import { home, overview } from "../state/overview";
import { linkTo, place } from "../state/place";
import { isUnfinished } from "../state/unfinished";
import { useAnswer } from "../state/use-answer";
import { type EditedBoard, Names, useBoard } from "./board";
import { TIME_EXAMPLE } from "./percent";
import { RequiresEditor } from "./requires";
import { RulesEditor } from "./rules";
import { segmentNames } from "./segments";
import { FlagStatus } from "./status";

const KEYS = ["enabled", "rules", "variants", "off", "requires", "description", "expires", "salt"] as const;

type FlagRows = Record<(typeof KEYS)[number], Row>;

/** For a flag that no schema declares. */
const SWITCH = { type: "boolean" };

function RulesCard({ row, variants }: { row: Row; variants: readonly string[] }): JSX.Element {
  const pending = pendingAt(row.path);
  if (row.secret)
    return (
      <div class="card">
        <KeyRow row={row} title="Rules" />
      </div>
    );
  return (
    <section class="card">
      <header>
        <h2>Rules</h2>
        <RowBadges row={row} />
        <p class="soft">The first rule that takes a user decides.</p>
      </header>
      <div class="body">
        {pending?.theirs && <Conflict pending={pending} />}
        <fieldset disabled={!isEditable(row)}>
          <RulesEditor {...editingOf(row)} variants={variants} hasNone={row.value === undefined} />
        </fieldset>
        <Provenance row={row}>
          <RowActions row={row} />
        </Provenance>
      </div>
    </section>
  );
}

function FlagKeys({ rows, board, path }: { rows: FlagRows; board: EditedBoard; path: Path }): JSX.Element {
  const given = valueFor(rows.variants);
  const saved = board.flags.find(({ key }) => key === formatPath(path))?.variants ?? [];
  const variants = isPlain(given) && !isUnfinished(given) ? Object.keys(given) : saved;
  const others = board.flags.filter((other) => !startsWith(other.path, path));
  const text = (row: Row, title: string, placeholder?: string): JSX.Element => (
    <KeyRow row={row} title={title}>
      {row.secret ? undefined : <TextControl {...editingOf(row)} placeholder={placeholder} />}
    </KeyRow>
  );
  return (
    <>
      <div class="card">
        <KeyRow row={rows.enabled} title="Enabled">
          <RowControl row={rows.enabled} hint={SWITCH} />
        </KeyRow>
      </div>
      <RulesCard row={rows.rules} variants={variants} />
      <section class="card">
        <header>
          <h2>Definition</h2>
        </header>
        <KeyRow row={rows.requires} title="Requires">
          {rows.requires.secret ? undefined : (
            <RequiresEditor {...editingOf(rows.requires)} others={others} />
          )}
        </KeyRow>
        <KeyRow row={rows.variants} title="Variants" />
        {(variants.length > 0 || valueFor(rows.off) !== undefined) && (
          <KeyRow row={rows.off} title="While off">
            {rows.off.secret ? undefined : <Choice {...editingOf(rows.off)} choices={variants} />}
          </KeyRow>
        )}
        {text(rows.description, "Description")}
        {text(rows.expires, "Expires", TIME_EXAMPLE)}
        {text(rows.salt, "Salt", formatPath(path))}
      </section>
    </>
  );
}

export function FlagScreen(): JSX.Element {
  const { path } = place.value;
  const own = [...home.value, ...path];
  const { board } = useBoard();
  const paths = [own, [...home.value, "segments"], ...KEYS.map((key) => [...own, key])];
  const { answer, failure } = useAnswer("rows", { paths });
  const [whole, segments, ...keys] = answer ?? [];
  const [flag, pending] = [board?.flags.find(({ key }) => key === formatPath(path)), pendingAt(own)];
  const isFlag = whole && keys.every(Boolean) && (flag || pending?.action === "add");
  const rows = Object.fromEntries(KEYS.map((key, index) => [key, keys[index]])) as FlagRows;
  const parents =
    board?.flags.filter((other) => other.path.length < path.length && startsWith(path, other.path)) ?? [];
  const trail = [
    ["Flags", linkTo("flags")] as const,
    ...parents.map((other) => [other.path.at(-1) as string, linkTo("flags", other.path)] as const),
  ];
  return (
    <div class="single">
      <Heading title={formatPath(path)} trail={trail} lead={flag?.description}>
        <span class="actions">
          {pending && <Badge tone="edited">{pending.action === "add" ? "New" : "To be removed"}</Badge>}
          {flag && <FlagStatus flag={flag} />}
          {flag && <a href={linkTo("try", [], { search: flag.key })}>Try a user</a>}
          {flag && overview.value?.hasHistory && <a href={linkTo("history", own)}>History</a>}
          {isFlag && <Removal path={own} isRemovable={whole.isRemovable} />}
        </span>
      </Heading>
      <Unanswered failure={failure} />
      <WithMessages path={own} isShallow />
      {pending?.theirs && <Conflict pending={pending} />}
      {board && answer && !isFlag && <Empty>There is no such flag.</Empty>}
      {board && isFlag && (
        <Names.Provider value={{ segments: segmentNames(segments, board), attributes: board.attributes }}>
          <FlagKeys rows={rows} board={board} path={path} />
        </Names.Provider>
      )}
    </div>
  );
}
