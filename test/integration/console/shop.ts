import { join } from "node:path";
import { values } from "conftree";
import { admin } from "conftree/admin";
import { nodeListener } from "conftree/node";
import { expect } from "vitest";
import { useBrowser } from "../../support/browser";
import { listening } from "../../support/listening";
import { ROOT, start, until } from "../../support/process";
import { clientsOf, serverForFile } from "../postgres-clients";
import { openConsole } from "./page";
import { base, schemaFor } from "./schema.js";

const RIGHTS = { "on-call": true, growth: true, support: (path) => path[0] === "tenants", auditor: false };

/** One Postgres and one Chromium for the calling file. The result opens an app with a console, on a store of its own. */
export function useShop() {
  const [database, newProfile] = [serverForFile(), useBrowser()];
  async function openShop(options = {}) {
    const clients = clientsOf(database, options);
    const storage = clients.source();
    const locked = [values({ pool: { tls: true } }, { name: "policy.yaml" })];
    const settings = await clients.open(storage, {
      schema: schemaFor(50),
      sources: [base()],
      locked,
      watch: true,
    });
    const authorize = ({ headers }) => {
      const actor = /user=([\w-]+)/.exec(headers.get("cookie") ?? "")?.[1];
      return actor && { actor, canWrite: RIGHTS[actor] };
    };
    const url = `${await listening(nodeListener(admin(settings, { authorize })))}/ops/config`;
    const signIn = (profile, actor) =>
      profile.addCookies([{ name: "user", value: actor, url: new URL(url).origin }]);
    return {
      ...clients,
      settings,
      storage,
      url,
      signIn,
      stored: () => settings.stored({ reveal: true }),
      last: async () => (await storage.history({ limit: 1 }))[0],
      async operator(actor = "on-call", place = "settings", more = {}) {
        const profile = await newProfile(more);
        await signIn(profile, actor);
        return { profile, ...(await openConsole(profile, `${url}#/${place}`)) };
      },
      async service() {
        const { output } = start(process.execPath, [
          join(ROOT, "test/integration/console/service.js"),
          database.url,
          clients.name,
        ]);
        await until(async () => expect(await storage.instances()).toHaveLength(1));
        return () => JSON.parse(output.stdout.trim().split("\n").at(-1));
      },
    };
  }
  return { openShop, database, newProfile };
}
