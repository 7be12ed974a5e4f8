export { ConfigError } from "./data/errors";
export type { Port } from "./mirror/channel";
export { type Mirror, type MirrorOptions, mirror } from "./mirror/mirror";
