import { homedir } from "node:os";
import { dirname, join, resolve } from "node:path";
import * as z from "zod";
import { mark } from "../../schema/marks";

function anchor(text: string, file?: string): string {
  if (/^~($|[\\/])/.test(text)) return join(homedir(), text.slice(1));
  return text && resolve(file ? dirname(file) : ".", text);
}

/**
 * A path on the disk, made absolute. A relative one counts from the file that set it, and from the working
 * folder if a variable, a flag, a default or code did. `~` is the home folder.
 */
export function filePath(): z.ZodString {
  return mark(
    z
      .string()
      .min(1)
      .overwrite((text) => anchor(text)),
    { anchor, typeName: "path" },
  );
}
