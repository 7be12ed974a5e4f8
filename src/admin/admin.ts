// The console's handler. A request goes through the guard against other sites, then `authorize`, and gets either the
// page or the answer to one of the page's questions.

import { adminOptions, question } from "../../schemas/admin";
import { ConfigError, fail, type IssueCode } from "../data/errors";
import type { Path } from "../data/path";
import { readJson } from "../exchange/body";
import { type Call, jsonReply, type Reply, withHeaders } from "../exchange/call";
import { callOf, responseOf } from "../exchange/fetch";
import { asUsage, checkOptions, validate } from "../schema/validate";
import type { Settings } from "../settings/settings";
import { issuesFor } from "../share/withhold";
import { answer } from "./answer";
import { isFromAnotherSite, isNavigation } from "./cross-site";
import { consolePage, HEADERS, onwardPage } from "./pages";
import { type Operator, Permission } from "./permission";
import type { Question, Refusal } from "./protocol";
import { Subject } from "./subject";

type Admitted = Operator | undefined | null | false;

/** Who may use a console. `Context` is what the server passes to the handler besides the request. */
export interface AdminOptions<Context extends unknown[] = []> {
  /** Says who is asking, for every request. Giving no operator means a 401. It must not read the body. */
  readonly authorize: (request: Request, ...context: Context) => Admitted | Promise<Admitted>;
  /** The category that you give to `createFlags`, if the schema does not show which it is. */
  readonly flags?: Path | undefined;
  /** How many bytes a request's body may have. 1,048,576 by default. */
  readonly maxBodyBytes?: number | undefined;
}

const DEFAULT_MAX_BODY_BYTES = 2 ** 20;

const STATUS_BY_CODE: Partial<Record<IssueCode, number>> = {
  usage: 400,
  forbidden: 403,
  conflict: 409,
  io: 503,
  unknown_outcome: 503,
};

function refusal(status: number, code: IssueCode, message: string): Reply {
  return jsonReply(status, JSON.stringify({ issues: [{ code, path: [], message }] } satisfies Refusal));
}

/** It quotes nothing, since an edit may hold a secret. */
function checkedQuestion(json: unknown): Question {
  const outcome = validate(question(), json, true, null);
  if (!outcome.success) throw new ConfigError(outcome.issues.map(asUsage));
  // Not zod's copy, which would lack a key called `__proto__`.
  return json as Question;
}

async function replyTo(call: Call, subject: Subject, permission: Permission, limit: number): Promise<Reply> {
  if (call.method === "GET") return consolePage();
  if (call.method === "HEAD") return { ...consolePage(), body: undefined };
  if (call.method !== "POST")
    return withHeaders(refusal(405, "usage", "expected GET or POST"), { allow: "GET, HEAD, POST" });
  // No form can send this type, and no other site's script without asking first.
  if (!/^application\/json\s*(;|$)/i.test(call.header("content-type") ?? ""))
    return refusal(415, "usage", "expected the content type application/json");
  const body = await readJson(call, limit);
  if ("status" in body) return refusal(body.status, body.status === 413 ? "limit" : "syntax", body.message);
  try {
    return jsonReply(200, JSON.stringify(await answer(subject, permission, checkedQuestion(body.json))));
  } catch (error) {
    if (!(error instanceof ConfigError)) throw error;
    const status = error.issues.map(({ code }) => STATUS_BY_CODE[code]).find(Boolean) ?? 422;
    return jsonReply(
      status,
      JSON.stringify({ issues: issuesFor(subject.root, error.issues) } satisfies Refusal),
    );
  }
}

/**
 * Serves a console in which operators edit these settings and their flags, beneath any path. It throws without
 * `authorize`. What fails inside it goes to the settings' `onError`.
 */
export function admin<S, Name extends string, Context extends unknown[] = []>(
  settings: Settings<S, Name>,
  options: AdminOptions<Context>,
): (request: Request, ...context: Context) => Promise<Response> {
  if (!settings?.loader?.state.saved) fail("usage", "admin takes settings, as openSettings gives them");
  checkOptions(adminOptions(), options ?? {});
  const { authorize, flags, maxBodyBytes = DEFAULT_MAX_BODY_BYTES } = options;
  const subject = new Subject(settings, flags);

  async function guarded(request: Request, context: Context): Promise<Reply> {
    const call = callOf(request);
    if (isFromAnotherSite(call, new URL(request.url).host))
      return isNavigation(call) ? onwardPage() : refusal(403, "forbidden", "another site may not ask this");
    try {
      const operator = await authorize(request, ...context);
      if (!operator) return refusal(401, "forbidden", "you are not signed in, or may not use this console");
      return await replyTo(call, subject, new Permission(operator), maxBodyBytes);
    } catch (error) {
      // Nothing has kept secrets out of a foreign error, so it stays here.
      subject.state.reporter.outage(subject, String(error), error);
      return refusal(500, "io", "the console has failed; the app's onError has the cause");
    }
  }

  return async (request, ...context) => {
    const reply = await guarded(request, context);
    return responseOf({ ...reply, headers: { ...HEADERS, ...reply.headers } });
  };
}
