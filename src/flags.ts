// Feature flags: declaring them in a schema, and evaluating them for a context.

export type { Condition, Requirement, Rule } from "../schemas/flags";
export { type FlagDefaults, type FlagShape, flag, segments } from "./flags/declare";
export type { Evaluation, FlagState } from "./flags/evaluate";
export { createFlags, Flags } from "./flags/flags";
export type { Reason } from "./flags/rules";
export type { Exposure, FlagContext, FlagHandle, FlagStates, FlagsOptions } from "./flags/types";
