import { defineTree } from "conftree";
import { createFlags, flag } from "conftree/flags";
import { nodeListener } from "conftree/node";
import { ofrep } from "conftree/ofrep";
import { expect, test, vi } from "vitest";
import { listening } from "../support/listening";

test("a request and a response pass whole, with every cookie and byte", async () => {
  const cookies = ["a=1", "b=2"];
  const url = await listening(
    nodeListener(async (request, incoming) => {
      const headers = [
        ...cookies.map((cookie) => ["set-cookie", cookie]),
        ["x-seen", `${request.url} ${incoming.method}`],
      ];
      return new Response(await request.arrayBuffer(), { status: 201, headers });
    }),
  );
  const response = await fetch(`${url}//a?b`, { method: "PUT", body: new Uint8Array([255, 0]) });
  expect(response.status).toBe(201);
  expect(response.headers.get("x-seen")).toBe(`${url}//a?b PUT`);
  expect(response.headers.getSetCookie()).toEqual(cookies);
  expect([...new Uint8Array(await response.arrayBuffer())]).toEqual([255, 0]);
});

test("a handler that fails is a 500, and is printed", async () => {
  const printed = vi.spyOn(console, "error").mockImplementation(() => {});
  const url = await listening(nodeListener(() => Promise.reject(new Error("oops"))));
  expect((await fetch(url)).status).toBe(500);
  expect(printed).toHaveBeenCalledWith(new Error("oops"));
});

test("ofrep's event stream flows, and ends when its client goes", async () => {
  const handler = ofrep(createFlags(defineTree({ beta: flag() })), { maxStreams: 1 });
  const url = `${await listening(nodeListener(handler))}/ofrep/v1/events`;
  const reader = (await fetch(url)).body.getReader();
  expect(new TextDecoder().decode((await reader.read()).value)).toContain("refetchEvaluation");
  await reader.cancel();
  await vi.waitFor(async () => expect((await fetch(url)).status).toBe(200));
});
