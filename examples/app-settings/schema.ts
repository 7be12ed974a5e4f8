import * as z from "zod";

/** The page is generated from this: add a key or a section, and it appears. */
export const schema = {
  appearance: {
    theme: z.enum(["system", "light", "dark"]).default("system").describe("Light, dark, or as your device."),
    accent: z
      .enum(["indigo", "teal", "rose"])
      .default("indigo")
      .describe("The colour of switches and marks."),
    textSize: z.int().min(12).max(22).default(16).describe("The size of this page's text, in pixels."),
    compactRows: z.boolean().default(false).describe("Fit more settings on the screen."),
  },
  editor: {
    font: z.string().min(1).max(60).default("monospace").describe("The typeface of your notes."),
    lineHeight: z.number().min(1).max(3).default(1.5).describe("As a multiple of the text size."),
    tabWidth: z.int().min(1).max(8).default(2).describe("The number of spaces in one indent."),
    wrapLines: z.boolean().default(true).describe("Break long lines at the edge of the window."),
  },
  account: {
    displayName: z.string().max(40).default("").describe("Shown at the top of this page."),
    email: z.email("expected an address such as ada@example.com").optional().describe("Where reminders go."),
  },
  privacy: {
    shareWith: z.enum(["nobody", "team", "everyone"]).default("team").describe("Who can open a new note."),
    keepHistory: z.int().min(0).max(365).default(30).describe("Days until old versions are deleted."),
    crashReports: z.boolean().default(false).describe("Send a report when something goes wrong."),
    usageStatistics: z.boolean().default(true).describe("Send counts of the features that you use."),
  },
};

/** What an administrator has decided. A real app would fetch it. */
export const policy = { privacy: { usageStatistics: false } };
