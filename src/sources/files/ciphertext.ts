// A file that sops or dotenvx has encrypted parses like any other, and its ciphertext must not pass for values.

import { failAt, type Located, type Place, placed } from "../../data/located";
import { type Formula, Unfilled } from "../../data/reference";
import { ENGINE } from "../../references/engine";

const SOPS = {
  name: "sops",
  /** Its own checksum is encrypted too, in every format. */
  file: /mac"?\s*[:=]\s*["']?ENC\[AES256_GCM,/,
  value: /^ENC\[AES256_GCM,data:/,
  reading: "read the file with sops() from conftree/node",
  editing: "sops set or sops edit",
};

const DOTENVX = {
  name: "dotenvx",
  file: /=\s*["']?encrypted:[\w+/=]{16,}["']?\s*(#.*)?$/m,
  value: /^encrypted:[\w+/=]{16,}$/,
  reading: "start the program with dotenvx run",
  editing: "dotenvx set",
};

function toolOf(text: string, isDotenv: boolean): typeof SOPS | undefined {
  if (text.includes("ENC[AES256_GCM,") && SOPS.file.test(text)) return SOPS;
  return isDotenv && DOTENVX.file.test(text) ? DOTENVX : undefined;
}

/** A file's data in which each encrypted value fails the load if it wins, and without the tool's own keys. */
export function withoutCiphertext(data: Located, text: string, isDotenv: boolean): Located {
  const tool = toolOf(text, isDotenv);
  if (!tool) return data;
  const message = `is encrypted by ${tool.name}; ${tool.reading}`;
  const sealed = (node: Located, isTop: boolean): Located => {
    if (node.kind === "list")
      return { ...node, value: node.value.map((item) => sealed(item, node === data)) };
    if (node.kind === "map") {
      const own = [...node.value].filter(([key]) => !(isTop && /^(sops$|sops_|DOTENV_PUBLIC_KEY)/.test(key)));
      return { ...node, value: new Map(own.map(([key, part]) => [key, sealed(part, false)])) };
    }
    if (typeof node.value !== "string" || !tool.value.test(node.value)) return node;
    const formula: Formula = {
      inputs: [],
      compute({ path }) {
        throw new Unfilled("missing", [placed({ code: "invalid", path, message }, node)]);
      },
    };
    return { ...node, reference: { formula, engine: ENGINE } };
  };
  return sealed(data, true);
}

/** An edit would put plain text among the ciphertext, and break sops' checksum. */
export function refuseEncrypted(text: string, place: Place, isDotenv = false): void {
  const tool = toolOf(text, isDotenv);
  if (tool)
    failAt(place, undefined, `is encrypted by ${tool.name}; change it with ${tool.editing}`, "unstorable");
}
