// Writes docs/api/ from the declarations and TSDoc in src/: `npm run docs:api`.
//
// It uses the compiler's API and not TypeDoc, whose Markdown shows signatures as they are declared. Ours are full of
// types that only check paths, and it names unexported types without describing them. `api/code.ts` mends both.

import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pagesOf } from "./api/pages";
import { readReference, undocumentedIn } from "./api/reference";

const FOLDER = "docs/api";

const reference = readReference(process.cwd());
const pages = pagesOf(reference);

rmSync(FOLDER, { recursive: true, force: true });
mkdirSync(FOLDER);
for (const [name, text] of pages) writeFileSync(join(FOLDER, name), text);
for (const name of undocumentedIn(reference)) console.warn(`${name} has no TSDoc`);
