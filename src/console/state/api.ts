// Asks the handler that has served the page.

import type { Answer, Ask, Given, Refusal } from "../../admin/protocol";
import type { Issue } from "../../data/errors";

/** A save may wait for a storage's own timeout more than once. */
const PATIENCE_MS = 60_000;

/** Why a question has no answer. With `lost`, the server may have done what was asked. */
export interface Failure {
  readonly kind: "lost" | "signedOut" | "refused";
  readonly issues: readonly Issue[];
}

export type Outcome<Name extends Ask> =
  | { readonly answer: Answer<Name>; readonly failure?: undefined }
  | { readonly answer?: undefined; readonly failure: Failure };

function failed(kind: Failure["kind"], message: string): { failure: Failure } {
  return { failure: { kind, issues: [{ code: "io", path: [], message }] } };
}

/** It never rejects. */
export async function ask<Name extends Ask>(
  name: Name,
  given: Given<Name>,
  scope: string | undefined,
  patience = PATIENCE_MS,
): Promise<Outcome<Name>> {
  try {
    // With the query, which may hold a token, and without any user name, which `fetch` refuses.
    const response = await fetch(location.origin + location.pathname + location.search, {
      method: "POST",
      headers: { "content-type": "application/json" },
      body: JSON.stringify({ ask: name, scope, ...given }),
      redirect: "manual",
      signal: AbortSignal.timeout(patience),
    });
    // An app's own middleware redirects to its login.
    if (response.status === 401 || response.type === "opaqueredirect")
      return failed("signedOut", "you are signed out");
    if (response.ok) return { answer: await response.json() };
    const { issues }: Partial<Refusal> = await response.json().catch(() => ({}));
    if (Array.isArray(issues)) return { failure: { kind: "refused", issues } };
    return failed(
      response.status < 500 ? "refused" : "lost",
      `something before the console answered with ${response.status}`,
    );
  } catch {
    return failed("lost", "the server did not answer");
  }
}
