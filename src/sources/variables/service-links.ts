// For each service in a namespace, Kubernetes sets variables that start with the service's name. An app
// whose service is named like its prefix would take `SHOP_PORT=tcp://10.0.0.1:80` for its port.
import type { Variable } from "./variable-keys";

const LINK =
  /^(.+?)_(?:SERVICE_HOST|SERVICE_PORT(?:_.+)?|PORT(?:_\d+_(?:TCP|UDP|SCTP)(?:_PROTO|_PORT|_ADDR)?)?)$/;

/** The name of the `…_PORT` variable of the service that a variable is a link to, if it is one. */
export function serviceLinkOf(name: string, variables: ReadonlyMap<string, Variable>): string | undefined {
  const service = LINK.exec(name)?.[1];
  const port =
    service && variables.has(`${service}_SERVICE_HOST`) ? variables.get(`${service}_PORT`) : undefined;
  return port && /^(tcp|udp|sctp):\/\//.test(port.read().value as string) ? `${service}_PORT` : undefined;
}
