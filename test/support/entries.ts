/** Every entry point. Written out, so that the tests notice one that the package has lost. */
export const ENTRIES = [
  "index",
  "node",
  "flags",
  "openfeature",
  "ofrep",
  "admin",
  "etcd",
  "postgres",
  "react",
  "keychain",
  "client",
  "vault",
  "aws",
];
