// A source and a storage on Postgres, with a history of saves and a list of live instances.

export type { PostgresPool } from "./postgres/connection";
export type { HistoryOptions, Save } from "./postgres/history";
export type { Instance } from "./postgres/instances";
export type { InstanceOptions, PostgresOptions } from "./postgres/options";
export { type Postgres, postgres } from "./postgres/postgres";
