import { useEffect, useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import type { Answer, Ask, Given } from "../../admin/protocol";
import { ask, type Failure } from "./api";
import { inTurn } from "./in-turn";
import { followers } from "./overview";
import { scope } from "./place";

export interface Asked<Name extends Ask> {
  /** The last one, also while another is on its way or has failed. */
  readonly answer?: Answer<Name> | undefined;
  /** What that answer is for. */
  readonly given?: Given<Name> | undefined;
  readonly failure?: Failure | undefined;
}

/** Calls the first `follow` that it is given whenever the store has changed, or the server is back. */
export function useFollower(follow: () => unknown): void {
  useLayoutEffect(() => {
    followers.add(follow);
    return () => void followers.delete(follow);
  }, []);
}

/** An answer that is asked for again when the question or the store changes, and `every` so many milliseconds. */
export function useAnswer<Name extends Ask>(name: Name, given: Given<Name>, every?: number): Asked<Name> {
  const [asked, setAsked] = useState<Asked<Name>>({});
  const latest = useRef(given);
  latest.current = given;
  const refresh = useMemo(
    () =>
      inTurn(async () => {
        const given = latest.current;
        const { answer, failure } = await ask(name, given, scope.peek());
        setAsked((last) => (failure ? { ...last, failure } : { answer, given }));
      }),
    [name],
  );
  useLayoutEffect(() => void refresh(), [JSON.stringify(given), scope.value]);
  useFollower(refresh);
  useEffect(() => {
    const timer = every ? setInterval(() => document.hidden || refresh(), every) : undefined;
    return () => clearInterval(timer);
  }, [refresh, every]);
  return asked;
}
