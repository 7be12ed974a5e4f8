// The named conditions, and the flags that use each.

import type { JSX } from "preact";
import type { Row } from "../../admin/protocol";
import { type Data, isPlain } from "../../data/values";
import { Conflict } from "../changes/conflict";
import { WithMessages, withKey } from "../controls/field";
import { NameAdder } from "../controls/name-adder";
import { Provenance } from "../keys/provenance";
import { isEditable, KeyRow, RowActions, RowBadges } from "../keys/row";
import { Button } from "../parts/button";
import { Filters, fitsSearch, ShowMore, useLimit } from "../parts/filters";
import { focusSoon } from "../parts/focus";
import { Heading } from "../parts/heading";
import { Empty, Unanswered } from "../parts/notice";
import { discard, edit, pendingAt, valueFor } from "../state/draft";
import { home } from "../state/overview";
import { linkTo, place } from "../state/place";
import { useAnswer } from "../state/use-answer";
import { type EditedBoard, Names, useBoard } from "./board";
import { BLANK_TEST, conditionOf } from "./clauses";
import { ConditionEditor } from "./condition";

const MOST_USERS = 30;

/** With the unsaved ones. */
export function segmentNames(row: Row | null | undefined, board: EditedBoard): string[] {
  const segments = row && valueFor(row);
  return isPlain(segments) ? Object.keys(segments) : board.segments.map(({ name }) => name);
}

/** A flag also uses a segment through another. */
function Users({ name, board }: { name: string; board: EditedBoard }): JSX.Element {
  const reaching = new Set([name]);
  for (const each of reaching)
    for (const other of board.segments) if (other.uses.includes(each)) reaching.add(other.name);
  const flags = board.flags.filter(({ segments }) => segments.some((used) => reaching.has(used)));
  const others = [...reaching].slice(1);
  return (
    <p class="soft users">
      {flags.length ? "Used by" : "No flag uses it."}
      {flags.slice(0, MOST_USERS).map(({ key, path }) => (
        <a key={key} href={linkTo("flags", path)}>
          {key}
        </a>
      ))}
      {flags.length > MOST_USERS && <span>and {flags.length - MOST_USERS} more</span>}
      {others.length > 0 && <span>Part of {others.join(", ")}.</span>}
    </p>
  );
}

function Segments({ row, board }: { row: Row; board: EditedBoard }): JSX.Element {
  const [segments, pending] = [(valueFor(row) ?? {}) as Data, pendingAt(row.path)];
  const [limit, showMore] = useLimit(place.value.search);
  const names = Object.keys(segments);
  const found = names.filter(fitsSearch);
  const change = (name: string, condition: unknown): void => {
    const next = withKey(segments, name, condition);
    if (row.value === undefined && !Object.keys(next).length) discard(row.path);
    else edit(row, next);
  };
  const add = (name: string): string | undefined => {
    if (names.includes(name)) return "That name is taken.";
    change(name, conditionOf({ kind: "all", clauses: [BLANK_TEST] }));
    focusSoon([...row.path, name]);
    return undefined;
  };
  return (
    <WithMessages path={row.path} isShallow>
      {pending?.theirs && <Conflict pending={pending} />}
      <fieldset disabled={!isEditable(row)}>
        {found.slice(0, limit).map((name) => (
          <section key={name} class="card">
            <header>
              <h2>{name}</h2>
              <span class="actions">
                <Button look="link" about={`the segment ${name}`} onClick={() => change(name, undefined)}>
                  Remove
                </Button>
              </span>
              <Users name={name} board={board} />
            </header>
            <div class="body">
              <Names.Provider
                value={{ segments: names.filter((other) => other !== name), attributes: board.attributes }}
              >
                <WithMessages path={[...row.path, name]}>
                  <ConditionEditor
                    path={[...row.path, name]}
                    value={segments[name]}
                    onChange={(next) => change(name, next)}
                  />
                </WithMessages>
              </Names.Provider>
            </div>
          </section>
        ))}
        {!found.length && <Empty>{names.length ? "No segment fits." : "There are no segments yet."}</Empty>}
        <NameAdder noun="segment" to="" onAdd={add} />
      </fieldset>
      {found.length > limit && <ShowMore onClick={showMore} />}
      <Provenance row={row}>
        <RowActions row={row} />
      </Provenance>
    </WithMessages>
  );
}

export function SegmentsScreen(): JSX.Element {
  const { board } = useBoard();
  const { answer: [row] = [], failure } = useAnswer("rows", { paths: [[...home.value, "segments"]] });
  return (
    <div class="single">
      <Heading title="Segments" lead="Conditions with a name, for any flag's rules.">
        <span class="actions">{row && <RowBadges row={row} />}</span>
      </Heading>
      <Filters label="Search segments" />
      <Unanswered failure={failure} />
      {row?.secret && (
        <div class="card">
          <KeyRow row={row} />
        </div>
      )}
      {row && !row.secret && board && <Segments row={row} board={board} />}
    </div>
  );
}
