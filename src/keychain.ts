export type { Keyring } from "./keychain/items";
export { type KeychainOptions, keychain } from "./keychain/keychain";
