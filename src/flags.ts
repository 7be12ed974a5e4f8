export type { Condition, Rule } from "../schemas/flags";
export { type FlagDefaults, type FlagShape, flag, segments } from "./flags/declare";
export type { Evaluation, FlagState } from "./flags/evaluate";
export { createFlags, type FlagContext, type FlagHandle, type Flags, type FlagsOptions } from "./flags/flags";
export type { Reason } from "./flags/rules";
