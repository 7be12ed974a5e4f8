export { type VaultOptions, vault } from "./managers/vault";
