// A provider that serves flags to OpenFeature's server SDK.

export { ConftreeProvider } from "./flags/provider";
