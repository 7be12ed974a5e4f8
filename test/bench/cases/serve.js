// Each server has its own process. The client writes to plain sockets, since an HTTP client would be
// slower than either server, and so hide the difference between them.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { connect } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { median, row } from "../measure.js";

const [CONNECTIONS, ROUNDS, WARM_UP, MILLISECONDS] = [32, 21, 20, 100];
const TOKEN = "0123456789abcdef0123456789abcdef";
const CLI = fileURLToPath(new URL("../../../dist/cli.js", import.meta.url));
const BARE = `
  const body = process.argv[1];
  const headers = { "content-type": "application/json", "content-length": body.length };
  const server = require("node:http").createServer((_, response) => response.writeHead(200, headers).end(body));
  server.listen(0, "127.0.0.1", () => console.log(":" + server.address().port));
`;

const rules = [{ when: { plan: "pro", country: { $in: ["US", "CA"] } }, percent: 25 }];
const children = Array.from({ length: 9 }, (_, n) => [`express${n}`, { enabled: true, rules }]);
const folder = mkdtempSync(join(tmpdir(), "conftree-"));
const file = join(folder, "flags.json");
writeFileSync(file, JSON.stringify({ checkout: { enabled: true, ...Object.fromEntries(children) } }));

const servers = [];
process.on("exit", () => {
  for (const server of servers) server.kill();
  rmSync(folder, { recursive: true });
});

async function start(...args) {
  const server = spawn(process.execPath, args, {
    env: { CONFTREE_TOKEN: TOKEN },
    stdio: ["ignore", "pipe", "inherit"],
  });
  servers.push(server);
  const [line] = await once(server.stdout, "data");
  return Number(/:(\d+)\n/.exec(line)[1]);
}

const bodies = Array.from({ length: 1000 }, (_, n) =>
  JSON.stringify({
    context: { targetingKey: `user-${n * 7919}`, plan: "pro", country: n % 5 ? "US" : "DE" },
  }),
);

/** Answers a second, with one request under way on each connection. */
async function rate(port, requests) {
  const sockets = Array.from({ length: CONNECTIONS }, () => connect(port, "127.0.0.1").setNoDelay());
  await Promise.all(sockets.map((socket) => once(socket, "connect")));
  const begun = performance.now();
  let answers = 0;
  for (const socket of sockets) {
    socket.on("data", (answer) => {
      assert.equal(answer.latin1Slice(0, 12), "HTTP/1.1 200");
      answers++;
      if (performance.now() - begun < MILLISECONDS) socket.write(requests[answers % requests.length]);
      else socket.destroy();
    });
    socket.write(requests[0]);
  }
  await Promise.all(sockets.map((socket) => once(socket, "close")));
  return (answers * 1000) / (performance.now() - begun);
}

const ours = await start(CLI, "serve", file, "--port", "0");
for (const [work, path] of [
  ["`conftree serve` with a token, one flag", "/ofrep/v1/evaluate/flags/checkout.express0"],
  ["the same, all of 10 flags", "/ofrep/v1/evaluate/flags"],
]) {
  const headers = { authorization: `Bearer ${TOKEN}` };
  const sample = await fetch(`http://127.0.0.1:${ours}${path}`, { method: "POST", headers, body: bodies[1] });
  const bare = await start("-e", BARE, await sample.text());
  const head = `POST ${path} HTTP/1.1\r\nhost: localhost\r\nauthorization: ${headers.authorization}\r\ncontent-type: application/json`;
  const requests = bodies.map((body) =>
    Buffer.from(`${head}\r\ncontent-length: ${body.length}\r\n\r\n${body}`),
  );
  const rounds = [];
  for (let round = 0; round < WARM_UP + ROUNDS; round++)
    rounds.push([await rate(ours, requests), await rate(bare, requests)]);
  const rates = [0, 1].map((side) => median(rounds.slice(WARM_UP).map((round) => round[side])));
  const [our, their] = rates.map((value) => `${Number(value.toPrecision(3)).toLocaleString("en")} a second`);
  const ratio = rates[0] / rates[1];
  row(
    work,
    our,
    `\`node:http\` with fixed JSON: ${their}`,
    `${ratio.toFixed(2)}× its rate`,
    "at least 0.5×",
    ratio >= 0.5,
  );
}
process.exit();
