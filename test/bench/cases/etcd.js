import { etcd } from "conftree/etcd";
import { startCluster } from "../../support/cluster.js";
import { reachFleet } from "../fleet.js";

const cluster = await startCluster(3);
try {
  await reachFleet("etcd", () => etcd({ endpoints: cluster.endpoints, prefix: "/bench" }));
} finally {
  await cluster.remove();
}
