export { type Etcd, etcd } from "./etcd/etcd";
export type { EtcdOptions } from "./etcd/options";
