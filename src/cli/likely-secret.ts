// Guesses at what is secret, for a schema that a person will then look over.

import { constantCase } from "../sources/variables/names";

/** The name must end in the word, so `tokenLimit` and `passwordFile` are none. */
const NAME = new RegExp(
  `(${[
    "PASSWORD|PASSWD|PASSPHRASE|SECRET|TOKEN|CREDENTIAL|CONNECTION_?STRING|KEY_BASE",
    "(API|APP|PRIVATE|SECRET|ACCESS|ACCOUNT|AUTH|SIGNING|ENCRYPTION|MASTER|LICEN[CS]E|SESSION|SSH|HMAC|JWT)_?KEY",
    "(^|_)(PASS|PWD|DSN|SALT|AUTHORIZATION)",
  ].join("|")})S?(_HASH|_BASE64|_?\\d+)?$`,
);

const TEXT = new RegExp(
  [
    /:\/\/[^\s/:@]*:[^\s/]+@/,
    /(^|[;?&\s])([Pp]assword|[Pp]wd|PWD|AccountKey|(access_)?token|api_?key|secret)=[^\s;&]/,
    /-----BEGIN [A-Z ]*PRIVATE KEY|^AGE-SECRET-KEY-|^Bearer \S|hooks\.slack\.com\/services\//,
    /\b(gh[pousr]_|github_pat_|glpat-|xox[abeprs]-|[sr]k_(live|test)_|whsec_|hv[sb]\.|SG\.|AIza)[\w-]{8}/,
    /\b((sk-|npm_|hf_)[\w-]{20}|(AKIA|ASIA)[A-Z\d]{16}|eyJ[\w-]{8,}\.eyJ)/,
  ]
    .map(({ source }) => source)
    .join("|"),
);

/** Whether a key's name says that it holds a secret. A switch holds none, and `maxTokens: 5` is a count. */
export function isSecretName(name: string, value: unknown): boolean {
  const words = constantCase(name);
  if (typeof value === "boolean" || (typeof value === "number" && words.endsWith("TOKENS"))) return false;
  return NAME.test(words);
}

/** Whether a text is a URL with a password, a private key or a well-known kind of token. */
export function isSecretText(text: string): boolean {
  return TEXT.test(text);
}

/** The same for a key, which would be copied. So a long run of letters and digits counts too. */
export function isSecretKey(key: string): boolean {
  return (
    isSecretText(key) || key.split(/[^\w]|_/).some((run) => run.length >= 20 && /\d\D+\d\D+\d/.test(run))
  );
}
