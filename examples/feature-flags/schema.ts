import { flag, segments } from "conftree/flags";

export const schema = {
  flags: {
    segments: segments(),
    checkout: flag(
      {},
      { express: flag(), colour: flag({ variants: { old: "grey", next: "blue" }, off: "old" }) },
    ),
  },
};
