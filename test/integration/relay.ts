import { once } from "node:events";
import { connect, createServer } from "node:net";
import { onTestFinished } from "vitest";

/** A TCP relay to one of the test's own members, which can fail as networks do. */
export async function startRelay(endpoint) {
  const links = new Set();
  const relay = {
    url: "",
    down: false,
    /** Called in place of the next write's reply, which is then lost. */
    loseReply: undefined,
    cut() {
      relay.down = true;
      for (const { client } of links) client.destroy();
    },
    /** Open watches stay open, but say nothing more. */
    muteWatches() {
      for (const link of links) link.muted ||= link.watches;
    },
  };
  const server = createServer((client) => {
    if (relay.down) return client.destroy();
    const member = connect(Number(new URL(endpoint).port), "127.0.0.1");
    const link = { client };
    links.add(link);
    client.on("data", (bytes) => {
      link.watches ||= bytes.includes("/v3/watch");
      link.writes = bytes.includes("request_put");
      member.write(bytes);
    });
    member.on("data", async (bytes) => {
      const { loseReply } = relay;
      if (link.writes && loseReply) {
        relay.loseReply = undefined;
        link.muted = true;
        await loseReply();
        client.destroy();
      } else if (!link.muted) client.write(bytes);
    });
    for (const [side, other] of [
      [client, member],
      [member, client],
    ]) {
      side.on("error", () => {}).on("close", () => other.destroy() && links.delete(link));
    }
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  relay.url = `http://127.0.0.1:${server.address().port}`;
  onTestFinished(() => {
    relay.cut();
    server.close();
  });
  return relay;
}
