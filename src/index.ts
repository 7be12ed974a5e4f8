// Trees, stores, settings and remote sources. It needs nothing of Node, so it also runs in browsers and on edge runtimes.

export type { Edit } from "./change/edits";
export {
  ConfigError,
  formatIssue,
  formatOrigin,
  type Issue,
  type IssueCode,
  type Origin,
} from "./data/errors";
export { type Located, locate, type Place } from "./data/located";
export { parsePath } from "./data/parse-path";
export { formatPath, type Path } from "./data/path";
export type { ToEnvOptions } from "./generate/env-ways";
export { describeTree } from "./generate/form";
export type { FormItem, FormSection } from "./generate/form-item";
export { toEnv } from "./generate/to-env";
export type { Port } from "./mirror/channel";
export { derived, type Get } from "./references/derived";
export type { RemoteCache } from "./remote/cache";
export { type HttpOptions, http } from "./remote/http";
export { type RemoteOptions, type RemoteStorageOptions, type RemoteWrite, remote } from "./remote/remote";
export type { RemoteSnapshot, RemoteSource } from "./remote/snapshots";
export { entries } from "./schema/entries";
export { expose } from "./schema/expose";
export type { Exposable, Exposed } from "./schema/exposed-types";
export { field, secret } from "./schema/marks";
export type { FieldOptions } from "./schema/shape";
export type { Shape } from "./schema/types";
export { bytes, type DurationOptions, duration } from "./schema/units";
export type { Input, InputAt, Output, OutputAt, TypeOptions } from "./schema/value-types";
export type { ApplyOptions, Plan } from "./settings/changes";
export type { Migration } from "./settings/migrate";
export { openSettings, openSettingsSync } from "./settings/open";
export type { Scope } from "./settings/scopes/scope";
export {
  type ScopedSettingsOptions,
  Settings,
  type SettingsOptions,
} from "./settings/settings";
export type { Replacement, SaveOptions, Secrets, SettingsStorage, StoredValue } from "./settings/storage";
export { type WebStorageOptions, webStorage } from "./settings/web-storage";
export { type ShareOptions, share } from "./share/share";
export { type EnvOptions, env } from "./sources/variables/env";
export type { Explanation } from "./store/explain";
export type { SourceStatus, Status } from "./store/health";
export type { Resolver } from "./store/resolver";
export { type Field, type Layers, type Source, type SourceContext, values } from "./store/source";
export { createStore, Store, type StoreOptions } from "./store/store";
export { CategoryNode } from "./tree/category";
export type { Children } from "./tree/children";
export { defineTree, treeFrom } from "./tree/declare";
export type { TreeNode } from "./tree/node";
export type { Change, Listener } from "./tree/notify";
export { overrides } from "./tree/overrides/overrides";
export type { DepthFirstOptions, WalkOptions } from "./tree/traverse";
export { ValueNode } from "./tree/value";
export { type History, trackHistory } from "./tree/write/history";
