import { field, secret } from "conftree";
import * as z from "zod";

export const schema = {
  server: {
    host: z.string().default("localhost").describe("The address to listen on"),
    port: z.int().min(1).max(65535).default(8080).describe("The port to listen on"),
    origins: z.array(z.url()).default([]).describe("Sites that may call the API"),
  },
  db: {
    url: field(z.url(), { env: "DATABASE_URL" }).describe("Where the database is"),
    password: secret(z.string().min(8).optional()).describe("The database's password"),
    pool: z
      .object({ min: z.int().min(0).default(1), max: z.int().min(1).default(10) })
      .refine(({ min, max }) => min <= max, { path: ["min"], message: "must not be above max" }),
  },
  log: { level: z.enum(["debug", "info", "warn", "error"]).default("info") },
};
