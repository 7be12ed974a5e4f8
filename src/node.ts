// What needs Node: loading files, variables and arguments, settings in a file, and documents made from a schema.

export { nodeListener } from "./exchange/node-listener";
export type { Format } from "./formats/format";
export { toEnvExample } from "./generate/env-example";
export type { ToEnvOptions } from "./generate/env-ways";
export { toHelp } from "./generate/help";
export { toJsonSchema } from "./generate/json-schema";
export type { DocumentOptions } from "./generate/keys";
export { toMarkdown } from "./generate/markdown";
export { toEnv } from "./generate/to-env";
export { type SopsOptions, sops } from "./managers/sops";
export { cacheFile } from "./remote/cache-file";
export { type SettingsFile, type SettingsFileOptions, settingsFile } from "./settings/settings-file";
export { type DirectoryOptions, directory } from "./sources/files/directory";
export { type FileOptions, file } from "./sources/files/file";
export { filePath } from "./sources/files/file-path";
export { type EnvFilesOptions, envFiles } from "./sources/layouts/env-files";
export { type NodeConfigOptions, nodeConfig } from "./sources/layouts/node-config";
export { type ToolConfigOptions, toolConfig } from "./sources/layouts/tool-config";
export { type LoadOptions, loadConfig, loadConfigSync } from "./sources/load-config";
export { type ArgvOptions, argv } from "./sources/variables/argv";
export type { EnvOptions } from "./sources/variables/env";
export { env } from "./sources/variables/node-env";
export { type SecretsDirOptions, secretsDir } from "./sources/variables/secrets-dir";
