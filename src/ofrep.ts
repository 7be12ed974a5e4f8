// An HTTP handler that serves flags to browsers and other languages, by OpenFeature's remote evaluation protocol.

export { ofrep } from "./ofrep/handler";
export type { OfrepOptions } from "./ofrep/service";
