import * as z from "zod";
import { once } from "./once";

/** The `$version` of stored settings. Data without one is version 1. */
export const storedVersion = /* @__PURE__ */ once(() => z.int().min(1).default(1));
