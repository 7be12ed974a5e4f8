// A source and a storage on etcd, for one tree that a fleet shares.

export { type Etcd, etcd } from "./etcd/etcd";
export type { EtcdOptions } from "./etcd/options";
