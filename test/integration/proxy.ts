import { once } from "node:events";
import { createServer, request } from "node:http";
import { text } from "node:stream/consumers";
import { expect, onTestFinished } from "vitest";
import { freePorts } from "../support/cluster";
import { folder } from "../support/folder";
import { start, until } from "../support/process";

/**
 * An HTTP proxy to one of the test's own members. It keeps a watch open when the member goes away.
 * Its `intercept` sees each request first, and may delay it, or answer it with `reply` or `response`.
 */
export async function startProxy(endpoint, intercept = (_exchange): unknown => undefined) {
  const proxy = { url: "", intercept, watches: 0 };
  const server = createServer(async (incoming, response) => {
    const body = await text(incoming).catch(() => "");
    const path = incoming.url.replace("/v3/", "");
    const forward = async () => {
      const outgoing = request(endpoint + incoming.url, { method: "POST", agent: false });
      response.on("close", () => outgoing.destroy());
      const [answer] = await once(outgoing.on("error", () => {}).end(body), "response");
      return answer.on("error", () => {});
    };
    const reply = (status, content) => response.writeHead(status).end(content);
    try {
      await proxy.intercept({ path, body, writes: body.includes("request_put"), forward, reply, response });
      if (response.headersSent) return;
      const answer = await forward();
      answer.pipe(response.writeHead(answer.statusCode));
      if (path === "watch") proxy.watches++;
    } catch {
      response.destroy();
    }
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  proxy.url = `http://127.0.0.1:${server.address().port}`;
  onTestFinished(() => server.close().closeAllConnections());
  return proxy;
}

/** A promise, with the function that resolves it. */
export function gate() {
  let open: () => void;
  const opened = new Promise<void>((resolve) => {
    open = resolve;
  });
  return { open, opened };
}

/** A real nginx with these directives for every path. Returns its URL. */
export async function startNginx(directives) {
  const [port] = await freePorts(1);
  const { root, write } = folder();
  const temporary = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"].map(
    (use) => `${use}_temp_path ${use};`,
  );
  const config = write(
    "nginx.conf",
    `daemon off; master_process off; pid nginx.pid; events {}
     http { access_log off; ${temporary.join(" ")}
       server { listen 127.0.0.1:${port}; location = /ready { return 204; } location / { ${directives} } } }`,
  );
  // Debian keeps nginx where only root's PATH looks.
  const env = { PATH: `${process.env.PATH}:/usr/sbin` };
  start("nginx", ["-e", "stderr", "-p", root, "-c", config], { env });
  const url = `http://127.0.0.1:${port}`;
  await until(async () => expect((await fetch(`${url}/ready`)).status).toBe(204));
  return url;
}
