// The keychain is a wrapper around a storage. A load joins the storage's layer with the secrets that it refers to,
// and a save splits them off again, so that all else sees one layer with its secrets in it.

import { createRequire } from "node:module";
import { keychainOptions } from "../../schemas/keychain";
import { fail } from "../data/errors";
import { checkOptions } from "../schema/validate";
import type { Secrets } from "../settings/storage";
import { codeOf } from "../sources/files/disk";
import { Items, type Keyring } from "./items";
import { refusingSecrets } from "./shared";
import { withKeychain } from "./storage";

/** How the keychain is reached. */
export interface KeychainOptions {
  /**
   * The module `@napi-rs/keyring`, if your bundler has to see the import, or a stand-in for your tests. By
   * default conftree loads it.
   */
  readonly keyring?: Keyring;
}

/** A variable, so that no bundler follows it. */
const PACKAGE = ["@napi-rs/keyring"];

/** It is loaded by `require`, so only once a secret is needed, and without waiting. */
function installedKeyring(): Keyring {
  try {
    // In a CommonJS bundle our own place is unknown, and the program's is that of the bundle.
    return createRequire(import.meta.url || (process.argv[1] ?? process.execPath))(PACKAGE.join());
  } catch (error) {
    if (codeOf(error) !== "MODULE_NOT_FOUND") throw error;
    throw new Error(`the package "${PACKAGE}" is not installed`);
  }
}

/** For the `secrets` option of settings: keeps their secrets in the system's keychain, under your app's name. */
export function keychain(service: string, options: KeychainOptions = {}): Secrets {
  checkOptions(keychainOptions(), { service, options });
  const keyring = (): Keyring => options.keyring ?? installedKeyring();
  return {
    service,
    around(storage, context) {
      if (!storage.isShared) return withKeychain(storage, context, new Items(keyring, service, storage));
      if (context.ignores) return refusingSecrets(storage, context);
      const message = "other machines read this storage, and cannot reach this keychain; leave `secrets` out";
      return fail("usage", message, [], { source: "source", name: storage.name });
    },
  };
}
