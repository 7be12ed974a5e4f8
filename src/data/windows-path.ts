// In a `.env` file's double quotes, `\t` is a tab in `"a\tb"` and a folder in `"C:\temp"`. This tells them apart.

/** `C:\`, `.\`, `..\` or `%NAME%\`, where a path may start, and before what may be a folder. */
const ROOT = /(?<=^|[=;/])(?:[A-Za-z]:|\.\.?|%\w+%)\\(?=\w\w|\$)|[A-Z]:\\(?![nrt])\w/;
/** A backslash before a word that no escape explains, here or in JSON. */
const FOLDER = /\\(?![nrt]|u[\da-fA-F]{4}|x[\da-fA-F]{2})\p{L}{2}/u;

/** Where a Windows path starts in a text whose escapes are still as typed. */
export interface WindowsPath {
  readonly start: number;
  /** It starts at a drive or a folder, and so cannot be a password that happens to look like one. */
  readonly isRooted: boolean;
}

/** A doubled backslash is always an escape, so it shows no path. */
export function windowsPathIn(typed: string): WindowsPath | undefined {
  const text = typed.replaceAll("\\\\", "**");
  const root = text.search(ROOT);
  if (root >= 0) return { start: root, isRooted: true };
  const folder = text.search(FOLDER);
  return folder < 0 ? undefined : { start: text.lastIndexOf(" ", folder) + 1, isRooted: false };
}
