export { type Setting, useFlag, useSetting, useValue } from "./react/hooks";
