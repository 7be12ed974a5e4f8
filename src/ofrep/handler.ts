import { callOf, responseOf } from "../exchange/fetch";
import type { Flags } from "../flags/flags";
import { type OfrepOptions, Service } from "./service";

/**
 * Serves flags by OpenFeature's remote evaluation protocol, beneath any path prefix. Clients get results
 * only: no rules, no origins, and no flag whose value is a secret.
 */
export function ofrep<S, Context>(
  flags: Flags<S, Context>,
  options: OfrepOptions = {},
): (request: Request) => Promise<Response> {
  const service = new Service(flags, options);
  return async (request) => responseOf(await service.answer(callOf(request)));
}
