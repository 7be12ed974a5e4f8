export { type AdminOptions, admin } from "./admin/admin";
export type { Operator } from "./admin/permission";
