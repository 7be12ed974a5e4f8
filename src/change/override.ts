// A write to one part of an override starts from the value that it inherits, as the layer has that at this moment.

import { isCollection, plain } from "../data/located";
import { ALL_SECRET } from "../schema/secrecy";
import type { Key } from "./key";
import { Spot } from "./spot";
import type { Stored } from "./value";
import type { Write } from "./write";

/** The leaf that an override inherits from. */
export class OverrideBase {
  readonly #spot: Spot;

  /** `stored` is what the layer has for that leaf. */
  constructor(
    key: Key,
    private readonly stored: Stored,
  ) {
    this.#spot = Spot.of(key);
  }

  /** As a load has it, which passes over a stored value that is invalid. */
  readonly value = (): unknown => this.#spot.view(this.stored) ?? this.#spot.view(undefined);

  /** Throws if a write has made an override from `before` into `after` by copying a secret from here. */
  refuseSecrets(override: Key, before: Stored, after: Stored, write: Write): void {
    if (!after || !isCollection(after)) return;
    override.inheritance?.refuseSecrets({
      path: override.path,
      value: plain(after),
      own: [before && plain(before), write.value, override.below.map(plain)],
      inherited: [
        [this.value(), this.#spot.secrecy],
        [this.#spot.lentSecrets, ALL_SECRET],
      ],
    });
  }
}
