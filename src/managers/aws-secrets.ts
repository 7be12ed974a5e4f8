import type { GetSecretValueResponse } from "@aws-sdk/client-secrets-manager";
import { awsSecretsOptions } from "../../schemas/managers";
import { type Located, locate, type Place } from "../data/located";
import { own } from "../data/values";
import type { RemoteSnapshot, RemoteSource } from "../remote/snapshots";
import { checkOptions } from "../schema/validate";
import { type AwsClient, failToImport, send } from "./aws-client";
import { type ManagerOptions, managerSource } from "./manager";

/** Which secret of AWS Secrets Manager is ours. */
export interface AwsSecretsOptions extends ManagerOptions {
  /** The app's own `SecretsManagerClient`. */
  readonly client: AwsClient;
  /** The secret's name or ARN. */
  readonly secretId: string;
}

/** Bytes are kept as a list of numbers, since a cache holds JSON. */
function contentOf(data: unknown, place: Place): Located {
  const bytes = own(data, "bytes");
  return locate(Array.isArray(bytes) ? Uint8Array.from(bytes) : data, place);
}

/** The current version of a secret in AWS Secrets Manager: a JSON object, or with `at` also text or bytes. */
export function awsSecrets(options: AwsSecretsOptions): RemoteSource {
  checkOptions(awsSecretsOptions(), options, true);
  const { client, secretId } = options;

  async function read(signal: AbortSignal): Promise<RemoteSnapshot> {
    // With the `catch` right here, a bundler lets the package be missing.
    const sdk = await import("@aws-sdk/client-secrets-manager").catch((error) =>
      failToImport("@aws-sdk/client-secrets-manager", error),
    );
    const command = new sdk.GetSecretValueCommand({ SecretId: secretId });
    const { SecretString, SecretBinary = [] } = await send<GetSecretValueResponse>(client, command, signal);
    return { data: SecretString ?? { bytes: [...SecretBinary] } };
  }

  const origin = { source: "aws-secrets", name: secretId };
  return managerSource({ label: "Secrets Manager", origin, read, contentOf }, options);
}
