export { ofrep } from "./ofrep/handler";
export type { OfrepOptions } from "./ofrep/service";
