// What the two sources on AWS share. Of AWS's answers only the error's name is shown: the message for a bad
// signature quotes the request with its session token, and that for a broken reply quotes the reply.

import { fail, messageOf } from "../data/errors";
import { own } from "../data/values";
import { Failure } from "../remote/failure";

/** A client of version 3 of the AWS SDK. */
export interface AwsClient {
  /** Sends one command. The SDK's clients have it. */
  send(command: never, options: never): unknown;
}

/** These come with the status 400. */
const THROTTLED = /Throttl|TooManyRequests|LimitExceeded|RequestTimeout/;

const CAUSES: Readonly<Record<string, string>> = {
  ResourceNotFoundException: "there is no such secret in the client's region, or it has no value yet",
  InvalidRequestException: "the secret cannot be read now, as when it is marked for deletion",
  AccessDeniedException: "the client's role may not read it, or may not use its KMS key",
  DecryptionFailure: "its KMS key cannot decrypt it",
};

function failureOf(error: unknown): Failure {
  const status = own(own(error, "$metadata"), "httpStatusCode") ?? own(own(error, "$response"), "statusCode");
  // There was no answer, as for a client that finds no credentials or no server.
  if (typeof status !== "number") return new Failure(messageOf(error) || String(own(error, "code")));
  const name = error instanceof Error ? error.name : "an error";
  const isRefused =
    status >= 400 && status < 500 && status !== 408 && status !== 429 && !THROTTLED.test(name);
  const message = `${own(CAUSES, name) ?? `it answered HTTP ${status}`} (${name})`;
  return new Failure(message, isRefused ? "refused" : "declined");
}

/** One command, with the retries that the client is set to make. */
export async function send<Output>(
  client: AwsClient,
  command: object,
  abortSignal: AbortSignal,
): Promise<Output> {
  try {
    // Our types name nothing of the SDK, so that they compile without it. The caller knows its command's output.
    return (await client.send(command as never, { abortSignal } as never)) as Output;
  } catch (error) {
    throw failureOf(error);
  }
}

/** Throws for a package of the SDK that could not be imported. */
export function failToImport(name: string, error: unknown): never {
  return fail("usage", `cannot import ${name}; install it beside conftree: ${messageOf(error)}`);
}
