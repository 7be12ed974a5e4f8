import type { GetParametersByPathResult, Parameter } from "@aws-sdk/client-ssm";
import { awsParametersOptions } from "../../schemas/managers";
import { fail, type Origin } from "../data/errors";
import { type Data, isPlain, own, put } from "../data/values";
import { Failure } from "../remote/failure";
import type { RemoteSnapshot, RemoteSource } from "../remote/snapshots";
import { checkOptions } from "../schema/validate";
import { type AwsClient, failToImport, send } from "./aws-client";
import { type ManagerOptions, managerSource } from "./manager";

/** Which parameters of AWS Systems Manager are ours. */
export interface AwsParametersOptions extends ManagerOptions {
  /** The app's own `SSMClient`. */
  readonly client: AwsClient;
  /** With `"/shop"`, the parameter `/shop/db/password` is `db.password`. */
  readonly path: string;
}

/** The parameters as nested keys. AWS promises no order, and a new one must not look like a change. */
function dataOf(parameters: readonly Parameter[], origin: Origin): Data {
  const data: Data = {};
  const depth = origin.name.split("/").filter(Boolean).length;
  const sorted = parameters.toSorted((a, b) => (String(a.Name) < String(b.Name) ? -1 : 1));
  for (const { Name = "", Type, Value = "" } of sorted) {
    const path = Name.split("/").filter(Boolean).slice(depth);
    const section = path.slice(0, -1).reduce((outer, name) => {
      const inner = own(outer, name) ?? {};
      if (!isPlain(inner)) fail("structure", `${Name} lies beneath another parameter; keep one`, [], origin);
      put(outer, name, inner);
      return inner;
    }, data);
    put(section, path.at(-1) ?? Name, Type === "StringList" ? Value.split(",") : Value);
  }
  return data;
}

/** All parameters beneath a path of AWS Parameter Store, decrypted. With `watch: true` they are polled. */
export function awsParameters(options: AwsParametersOptions): RemoteSource {
  checkOptions(awsParametersOptions(), options, true);
  const origin = { source: "aws-parameters", name: options.path.replace(/(?<=.)\/+$/, "") };

  async function read(signal: AbortSignal): Promise<RemoteSnapshot> {
    // With the `catch` right here, a bundler lets the package be missing.
    const sdk = await import("@aws-sdk/client-ssm").catch((error) =>
      failToImport("@aws-sdk/client-ssm", error),
    );
    const input = { Path: origin.name, Recursive: true, WithDecryption: true };
    const parameters: Parameter[] = [];
    let page: GetParametersByPathResult | undefined;
    // A page may be empty and still not be the last.
    do {
      signal.throwIfAborted();
      const command = new sdk.GetParametersByPathCommand({ ...input, NextToken: page?.NextToken });
      page = await send<GetParametersByPathResult>(options.client, command, signal);
      parameters.push(...(page.Parameters ?? []));
    } while (page.NextToken);
    if (!parameters.length)
      throw new Failure("there are no parameters beneath this path in the client's region", "refused");
    return { data: dataOf(parameters, origin) };
  }

  return managerSource({ label: "Parameter Store", origin, read }, options);
}
