import * as z from "zod";
import { once } from "./once";
import { callback, path } from "./options";

export const shareOptions = /* @__PURE__ */ once(() =>
  z.strictObject({ write: z.boolean().optional(), describe: callback() }),
);

const shortPath = () => path().max(200);

/** What a mirror may send, within its envelope. `MirrorMessage` in src/mirror/protocol.ts is its type. */
export const mirrorMessage = /* @__PURE__ */ once(() =>
  z.discriminatedUnion("type", [
    z.object({ type: z.literal("hello"), id: z.int() }),
    z.object({ type: z.literal("bye"), id: z.int() }),
    z.object({ type: z.literal("set"), id: z.int(), path: shortPath(), value: z.unknown().optional() }),
    z.object({ type: z.literal("describe"), id: z.int(), path: z.array(z.string()).max(200) }),
    z.object({ type: z.literal("reset"), id: z.int(), path: shortPath() }),
  ]),
);
