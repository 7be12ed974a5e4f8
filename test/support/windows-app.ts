import { expect } from "vitest";
import { useWine } from "./wine";

const PRELUDE = `
  import fs from "node:fs";
  import { setTimeout as sleep } from "node:timers/promises";
  import { field, formatOrigin, openSettings } from "conftree";
  import { directory, env, file, loadConfig, secretsDir, settingsFile } from "conftree/node";
  import { z } from "zod";
  const text = z.string().default("unset");
  const said = [];
  function say(value) {
    said.push(value);
    fs.writeSync(1, JSON.stringify(value) + "\\n");
  }
  async function until(check) {
    for (const deadline = Date.now() + 30_000; !check(); await sleep(10))
      if (Date.now() > deadline) throw new Error("in vain: " + check + " after " + JSON.stringify(said));
  }
`;

/** The result makes a folder with the given files, in which Windows' Node runs modules against the build. */
export function useWindowsApps() {
  const newFolder = useWine();
  return (files) => {
    const folder = newFolder(files);
    let count = 0;
    const launch = (code, options) => {
      const name = `main${count++}.mjs`;
      folder.write(name, PRELUDE + code);
      return folder.start(["C:\\node.exe", `${folder.root}\\${name}`], options);
    };
    return { ...folder, launch, run: (code, options) => saidBy(launch(code, options)) };
  };
}

/** All that a program passed to `say`, once it has ended well. */
export async function saidBy({ done }) {
  const { code, stdout, stderr } = await done;
  expect({ code, stderr }).toEqual({ code: 0, stderr: "" });
  return stdout
    .split("\n")
    .filter(Boolean)
    .map((line) => JSON.parse(line));
}
