import { expect, test } from "vitest";
import { failed, fine, inProject, optionsModule } from "./run";

const FILES = {
  "base.yaml": "port: 1\ndb: { host: h, password: hunter2 }",
  "prod.json": '{ "$extends": "base.yaml", "hosts": ["a"] }',
  ".env": "DB_HOST=other",
  "app.js": optionsModule('{ sources: [file("prod.json")] }'),
};

test.each(["base.yaml prod.json .env", "--config app.js"])(
  "init %s prints a schema that check takes, and that hides the secrets",
  async (args) => {
    const { run, write } = inProject(FILES);
    const { stdout } = await run(`init ${args}`);
    expect(stdout).not.toContain("hunter2");
    write("schema.ts", stdout);
    expect(await run(`check --schema schema.ts ${args}`)).toEqual(
      fine(expect.stringMatching(/^ok: 4 values/)),
    );
    expect(await run(`get db.password --schema schema.ts ${args}`)).toEqual(failed(/is a secret/));
  },
);

test.each([
  ["init", /name the files/, 2],
  ["init none.yaml", /^none.yaml .*no such file/, 1],
  ["init --name shop", /found no values/, 1],
])("%s prints no schema", async (line, message, code) => {
  expect(await inProject({}).run(line)).toEqual(failed(message, code));
});
