import { defineTree } from "conftree";
import { createFlags, flag } from "conftree/flags";

export const flagsOf = (schema, options) => createFlags(defineTree(schema), options);

/** A handle on one enabled flag. */
export const withRules = (rules, more = {}, options = {}) =>
  flagsOf({ f: flag({ enabled: true, rules, ...more }) }, options).at("f");

export const users = (count) => Array.from({ length: count }, (_, n) => ({ targetingKey: `user-${n}` }));
