// All flags, each beneath its parent.

import type { JSX } from "preact";
import { formatPath, type Path, splitPath, startsWith } from "../../data/path";
import { Conflict } from "../changes/conflict";
import { WithMessages } from "../controls/field";
import { NameAdder } from "../controls/name-adder";
import { Switch } from "../controls/scalars";
import { add } from "../keys/entries";
import { Filters, fitsSearch, ShowMore, useLimit } from "../parts/filters";
import { Heading } from "../parts/heading";
import { Badge, Empty, Unanswered } from "../parts/notice";
import { counted } from "../parts/words";
import { discard, isResetAbove, pendingAt, pendings, put } from "../state/draft";
import { home, overview } from "../state/overview";
import { linkTo, place } from "../state/place";
import { type ListedFlag, useBoard } from "./board";
import { FlagStatus } from "./status";

const FILTERS = { held: "Held off", expired: "Expired" };

function audienceOf({ rules, percent, variants }: ListedFlag): string {
  const who = rules === undefined ? "Everyone" : rules ? counted(rules, "rule") : "No one";
  return [who, percent !== undefined && `${percent}%`, variants.length && counted(variants.length, "variant")]
    .filter(Boolean)
    .join(" · ");
}

function toggle(path: Path, value: unknown, { saved }: ListedFlag): void {
  const { seen = { value: saved?.enabled, isAbsent: !saved }, theirs } = pendingAt(path) ?? {};
  if (value === (seen.value ?? false) && !theirs) discard(path);
  else put({ path, action: "set", value, seen, theirs });
}

/** The keys of a flag beneath it are not its own. */
function isEdited(own: Path, flags: ReadonlySet<string>): boolean {
  const depth = home.value.length;
  return pendings.value.some(
    ({ path }) =>
      startsWith(path, own) &&
      !(path.length > own.length && flags.has(formatPath(path.slice(depth, own.length + 1)))),
  );
}

interface LineProps {
  readonly flag: ListedFlag;
  /** The keys of all flags, and of those that are listed. */
  readonly all: ReadonlySet<string>;
  readonly listed: ReadonlySet<string>;
}

function FlagLine({ flag, all, listed }: LineProps): JSX.Element {
  const own = [...home.value, ...flag.path];
  const switched = [...own, "enabled"];
  const [pending, isGoing] = [pendingAt(switched), isResetAbove(switched)];
  const parents = flag.path.flatMap((_, depth) =>
    listed.has(formatPath(flag.path.slice(0, depth))) ? depth : [],
  );
  const isOn = pending?.action === "set" ? pending.value : pending ? flag.enabled : flag.saved?.enabled;
  return (
    <li class={`flag ${flag.heldBy ? "held" : ""}`} style={{ "--depth": Math.min(parents.length, 6) }}>
      <WithMessages path={switched}>
        <Switch
          path={switched}
          value={isOn}
          disabled={!flag.canToggle || isGoing}
          onChange={(value) => toggle(switched, value, flag)}
        />
        <div class="about">
          <p class="name">
            <a href={linkTo("flags", flag.path)}>{formatPath(flag.path.slice(parents.at(-1) ?? 0))}</a>
            {isEdited(own, all) && (
              <Badge tone="edited">{isGoing ? "To be removed" : flag.saved ? "Unsaved" : "New"}</Badge>
            )}
            <FlagStatus flag={flag} />
          </p>
          {flag.description && <p class="soft">{flag.description}</p>}
          {pending?.theirs && <Conflict pending={pending} />}
        </div>
        <span class="hint">{isOn ? audienceOf(flag) : !flag.isSecret && "Off"}</span>
      </WithMessages>
    </li>
  );
}

async function addFlag(name: string): Promise<string | undefined> {
  const path = splitPath(name) ?? [name];
  const refusal = await add([...home.value, ...path], true);
  if (!refusal) location.hash = linkTo("flags", path);
  return refusal;
}

export function FlagsScreen(): JSX.Element {
  const { board, failure } = useBoard();
  const { search, only } = place.value;
  const [limit, showMore] = useLimit(formatPath([search, only]));
  const flags = board?.flags ?? [];
  const isKept = ({ heldBy, mistake, expired }: ListedFlag): unknown =>
    only === "held" ? (heldBy ?? mistake) : only !== "expired" || expired;
  const found = flags.filter((flag) => isKept(flag) && fitsSearch(`${flag.key} ${flag.description ?? ""}`));
  const shown = found.slice(0, limit);
  const [all, listed] = [flags, shown].map((each) => new Set(each.map(({ key }) => key))) as [
    Set<string>,
    Set<string>,
  ];
  return (
    <div class="single">
      <Heading title="Flags" lead="A flag that is off turns off all beneath it.">
        <p class="soft" role="status">
          {board && counted(found.length, "flag")}
        </p>
      </Heading>
      <Filters label="Search flags" only={FILTERS} />
      <Unanswered failure={failure} />
      {board && (
        <div class="card">
          <ul>
            {shown.map((flag) => (
              <FlagLine key={flag.key} flag={flag} all={all} listed={listed} />
            ))}
          </ul>
          {!found.length && <Empty>{flags.length ? "No flag fits." : "There are no flags yet."}</Empty>}
          {found.length > limit && <ShowMore onClick={showMore} />}
          {board.takesFlags && !overview.value?.isReadOnly && (
            <footer>
              <NameAdder noun="flag" to="" onAdd={addFlag} />
            </footer>
          )}
        </div>
      )}
    </div>
  );
}
