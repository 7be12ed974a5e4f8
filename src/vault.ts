// A source of secrets from HashiCorp Vault.

export { type VaultOptions, vault } from "./managers/vault";
