// Every key, by the tree or by a search.

import type { JSX } from "preact";
import { MOST_ROWS } from "../../../schemas/admin";
import { formatPath, type Path } from "../../data/path";
import { Filters, ShowMore, useLimit } from "../parts/filters";
import { Heading } from "../parts/heading";
import { Empty, Unanswered } from "../parts/notice";
import { counted } from "../parts/words";
import { pendings } from "../state/draft";
import { linkTo, place } from "../state/place";
import { useAnswer } from "../state/use-answer";
import { GroupCard } from "./group";
import { Tree } from "./tree";

function trailTo(path: Path): [string, string][] {
  return path.map((_, depth) => [
    depth ? (path[depth - 1] as string) : "Settings",
    linkTo("settings", path.slice(0, depth)),
  ]);
}

export function KeysScreen(): JSX.Element {
  const { screen, search, only } = place.value;
  const path = screen === "settings" ? place.value.path : [];
  const [limit, showMore] = useLimit(formatPath([search, only, ...path]));
  const edited = pendings.value.map((pending) => pending.path);
  const asked = {
    under: path,
    search,
    onlyModified: only === "modified",
    edited,
    limit: Math.min(limit, MOST_ROWS),
  };
  const { answer, given = asked, failure } = useAnswer("keys", asked);
  const { groups = [], total = 0 } = answer ?? {};
  const isNarrowed = given.search.trim() !== "" || given.onlyModified;
  return (
    <div class="split">
      <Tree branches={answer?.branches ?? []} under={given.under} />
      <div>
        <Heading title={path.at(-1) ?? "Settings"} trail={trailTo(path)}>
          <p class="soft" role="status">
            {answer && counted(total, "key") + (isNarrowed ? " found" : "")}
          </p>
        </Heading>
        <Filters
          label="Search names, descriptions and values"
          only={{ modified: "Only modified" }}
          isEverywhere
        />
        <Unanswered failure={failure} />
        {groups.map((group) => (
          <GroupCard key={formatPath(group.path)} group={group} />
        ))}
        {answer?.exists === false && <Empty>There is no key {formatPath(given.under)}.</Empty>}
        {answer?.exists && !groups.length && (
          <Empty>{isNarrowed ? "No key fits." : "There are no keys here."}</Empty>
        )}
        {answer?.hasMore &&
          (limit < MOST_ROWS ? <ShowMore onClick={showMore} /> : <Empty>Search to find the others.</Empty>)}
      </div>
    </div>
  );
}
