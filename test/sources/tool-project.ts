import { loadConfigSync, toolConfig } from "conftree/node";
import { onTestFinished, vi } from "vitest";
import { folder } from "../support/folder";
import { reports } from "../support/problems";

/** Searches from `home/app/src` up to `home`. */
export function load(files, options = {}) {
  const project = folder({ "home/app/src/index.js": "", ...files });
  vi.stubEnv("HOME", project.path("home"));
  vi.stubEnv("XDG_CONFIG_HOME", project.path("xdg"));
  const cwd = project.path("home/app/src");
  const { warnings, handlers } = reports();
  const config = loadConfigSync({ sources: [toolConfig("shop", { cwd })], ...handlers, ...options });
  onTestFinished(() => config.close());
  return { ...project, cwd, config, warnings };
}
