export { ConftreeProvider } from "./flags/provider";
