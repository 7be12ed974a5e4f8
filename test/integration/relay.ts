import { once } from "node:events";
import { connect, createServer } from "node:net";
import { setTimeout as sleep } from "node:timers/promises";
import { onTestFinished } from "vitest";

/** What marks a watch, and the request that makes a write hold, in each protocol. */
const MARKS = {
  "http:": { watch: "/v3/watch", write: "request_put" },
  "postgres:": { watch: "LISTEN", write: "COMMIT\0" },
};

/** Takes bytes at once, as a system's buffers do, and passes them on at the relay's rate. */
function slowly(socket, relay, counts) {
  let queue = Promise.resolve();
  return (bytes) => {
    if (!relay.bytesPerSecond) return socket.write(bytes);
    for (let at = 0; at < bytes.length; at += 8192) {
      const piece = bytes.subarray(at, at + 8192);
      queue = queue.then(async () => {
        await sleep((1000 * piece.length) / relay.bytesPerSecond);
        socket.write(piece);
        if (counts) relay.bytesSent += piece.length;
      });
    }
  };
}

/** A TCP relay to one of the test's own servers, which can fail as networks do. */
export async function startRelay(endpoint) {
  const { protocol, port } = new URL(endpoint);
  const marks = MARKS[protocol];
  const links = new Set();
  const relay = {
    url: "",
    down: false,
    /** Slows each direction down. `bytesSent` counts what has reached the server since. */
    bytesPerSecond: undefined,
    bytesSent: 0,
    /** Called in place of the next write's reply, which is then lost. */
    loseReply: undefined,
    /**
     * Called in place of the next write, once its client is cut off. The server hears of the cut only
     * afterwards, so the function that this is given can still deliver the write.
     */
    loseWrite: undefined,
    cut() {
      relay.down = true;
      for (const { client } of links) client.destroy();
    },
    /** Open connections stay open, but say nothing more. */
    mute() {
      for (const link of links) link.muted = true;
    },
    /** Open watches stay open, but say nothing more. */
    muteWatches() {
      for (const link of links) link.muted ||= link.watches;
    },
  };
  const server = createServer({ noDelay: true }, (client) => {
    if (relay.down) return client.destroy();
    const member = connect({ port: Number(port), host: "127.0.0.1", noDelay: true });
    const link = { client };
    const [toMember, toClient] = [slowly(member, relay, true), slowly(client, relay)];
    links.add(link);
    client.on("data", async (bytes) => {
      const { loseWrite } = relay;
      link.watches ||= bytes.includes(marks.watch);
      link.writes = bytes.includes(marks.write);
      if (!link.writes || !loseWrite) return toMember(bytes);
      relay.loseWrite = undefined;
      client.removeAllListeners("close").destroy();
      await loseWrite(() => member.write(bytes));
      member.end();
    });
    member.on("data", async (bytes) => {
      const { loseReply } = relay;
      if (link.writes && loseReply) {
        relay.loseReply = undefined;
        link.muted = true;
        await loseReply();
        client.destroy();
      } else if (!link.muted) toClient(bytes);
    });
    for (const [side, other] of [
      [client, member],
      [member, client],
    ]) {
      side.on("error", () => {}).on("close", () => other.destroy() && links.delete(link));
    }
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  relay.url = endpoint.replace(`127.0.0.1:${port}`, `127.0.0.1:${server.address().port}`);
  onTestFinished(() => {
    relay.cut();
    server.close();
  });
  return relay;
}
