export type { PostgresPool } from "./postgres/connection";
export type { HistoryOptions, Save } from "./postgres/history";
export type { PostgresOptions } from "./postgres/options";
export { type Postgres, postgres } from "./postgres/postgres";
