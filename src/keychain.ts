// Keeps the secrets of settings in the system's keychain.

export type { Keyring } from "./keychain/items";
export { type KeychainOptions, keychain } from "./keychain/keychain";
