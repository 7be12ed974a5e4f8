// Who may ask. A browser's `EventSource` cannot send a header, and addresses end up in logs, so the event
// stream has a ticket in its address: a hash of the token, which opens nothing else. Since it is a hash,
// it holds on every server that has the token, and for just as long.

import { sha256 } from "../data/sha256";
import type { Call } from "../exchange/call";

/** The time that this takes depends only on the length of what was given. */
export function isSame(given: string, expected: string): boolean {
  let difference = given.length ^ expected.length;
  for (let index = 0; index < given.length; index++)
    difference |= given.charCodeAt(index) ^ expected.charCodeAt(index % expected.length);
  return difference === 0;
}

/** Compares with every one, also after a match. */
function matchIn(known: readonly string[], given = ""): string | undefined {
  return known.filter((expected) => isSame(given, expected))[0];
}

function ticketOf(token: string): Promise<string> {
  return sha256(`conftree events ${token}`);
}

export class Tokens {
  readonly #tokens: readonly string[];
  #tickets: Promise<string[]> | undefined;

  constructor(tokens: string | readonly string[]) {
    this.#tokens = [tokens].flat();
  }

  /** The token that a request bears, if it is one of ours. */
  borneBy(call: Call): string | undefined {
    const bearer = /^bearer +(\S+)$/i.exec(call.header("authorization") ?? "")?.[1];
    return matchIn(this.#tokens, bearer) ?? matchIn(this.#tokens, call.header("x-api-key"));
  }

  async ticketFor(token: string): Promise<string | undefined> {
    return (await this.#allTickets())[this.#tokens.indexOf(token)];
  }

  async hasTicket(call: Call): Promise<boolean> {
    const given = new URLSearchParams(call.query).get("ticket") ?? "";
    return matchIn(await this.#allTickets(), given) !== undefined;
  }

  #allTickets(): Promise<string[]> {
    this.#tickets ??= Promise.all(this.#tokens.map(ticketOf));
    return this.#tickets;
  }
}
