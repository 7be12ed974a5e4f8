// Follows docs/tutorial.md from top to bottom, as a reader does, on the packed package.
import { renameSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { useBrowser } from "../support/browser";
import { freePorts } from "../support/cluster.js";
import { compile } from "../support/compile";
import { folder } from "../support/folder";
import { blocksIn, commandsOf, textOf } from "../support/manual";
import { pack, run } from "../support/pack";
import { start, until } from "../support/process";
import { openConsole } from "./console/page";

const newProfile = useBrowser();

/** A reader's empty folder, with one terminal for the service and one for all else. */
function reader() {
  const project = folder();
  // Not all of our own variables: a proxy or NODE_ENV would change what the commands do.
  const env = { PATH: process.env.PATH, HOME: folder().root, npm_config_update_notifier: "false" };
  const type = (command) =>
    start("sh", ["-c", `${command} 2>&1`], { cwd: project.root, env, detached: true });
  let service: ReturnType<typeof start> | undefined;

  async function stopService() {
    if (!service) return;
    const { child, done } = service;
    service = undefined;
    // As Ctrl+C does, this reaches the whole group: the shell, npx and the service.
    if (child.exitCode === null && child.signalCode === null) process.kill(-child.pid, "SIGINT");
    await done;
  }

  async function enter({ command, output }) {
    if (!command.endsWith("jiti server.ts")) {
      expect((await type(command).done).stdout, command).toBe(output);
      return;
    }
    await stopService();
    expect(compile([project.path("server.ts")]).problems).toBe("");
    service = type(command);
    onTestFinished(stopService);
    await until(() => expect(service.output.stdout, command).toBe(output));
  }

  function setUp(script) {
    const [tarball] = /conftree-[\d.]+tgz/.exec(script);
    renameSync(pack(project.root), project.path(tarball));
    run(project.root, "env", "npm_config_prefer_offline=true", "npm_config_audit=false", "sh", "-ec", script);
  }

  return async function follow(text) {
    for (const { language, label, text: content } of blocksIn(text)) {
      if (label === "setup") setUp(content);
      else if (label) project.write(label, content);
      else if (language === "console") for (const step of commandsOf(content)) await enter(step);
      else throw new Error(`the tutorial has a ${language} block that is neither a file nor a command`);
    }
  };
}

async function turnTheFlagOff(steps) {
  const [, url] = /<(http.*)>/.exec(steps);
  const [screen, flag, review, save] = Array.from(steps.matchAll(/\*\*(.+?)\*\*/g), ([, name]) => name);
  const { page, field, button, dialog, says } = await openConsole(await newProfile(), url);
  await page.getByRole("link", { name: screen, exact: true }).click();
  await field(`flags.${flag}.enabled`).uncheck();
  await button(review).click();
  await says(`flags.${flag}.enabled`, dialog);
  await button(save).click();
  await dialog.waitFor({ state: "detached" });
}

test("the tutorial works as written, from the install to a flag that is turned off in the console", async () => {
  const [port] = await freePorts(1);
  const tutorial = textOf("docs/tutorial.md").replaceAll("3000", String(port));
  const [before, inTheBrowser, after] = tutorial.split(/^(1\. Open <[\s\S]*?\n\n)/m);
  const follow = reader();

  await follow(before);
  await turnTheFlagOff(inTheBrowser);
  expect(after).not.toContain("jiti server.ts");
  await follow(after);
}, 600_000);
