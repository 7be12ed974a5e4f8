// An HTTP handler for the console, in which operators edit settings and flags.

export { type AdminOptions, admin } from "./admin/admin";
export type { Operator } from "./admin/permission";
