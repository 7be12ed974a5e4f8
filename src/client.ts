// A mirror of a store that another window, worker or process owns.

export { ConfigError } from "./data/errors";
export type { Port } from "./mirror/channel";
export { type Mirror, type MirrorOptions, mirror } from "./mirror/mirror";
