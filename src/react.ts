// React hooks for values, settings and flags.

export { type Setting, useFlag, useSetting, useValue } from "./react/hooks";
