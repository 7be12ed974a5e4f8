// From what a writer wants, and the rows as they are, to the saves that bring it about.

import type { LayerTarget } from "../change/plan";
import { fail, messageOf, type Origin, refuseFor } from "../data/errors";
import { locate, plain } from "../data/located";
import { kindOf } from "../remote/failure";
import { changesFor, contentOfKey, pathOfKey } from "../remote/keys";
import type { AuthorStep, Replacement, Return } from "../settings/storage";
import { provide } from "./additions";
import { storable, storableName } from "./author";
import type { Database } from "./database";
import { type Fleet, warnWriter } from "./fleet";
import { isBackup, type Layout, marksMigration, type RowChange, rowsAfter, sizeOf } from "./layout";
import type { Readers } from "./readers";
import { checkUnchanged, pastSave, undoing } from "./revert";
import { rollingBack, stretchOf } from "./roll-back";
import type { Table } from "./rows";
import type { Turn } from "./write";

/** A load gets all rows as one text, which escapes can make twice as long, and Node's longest has 512 MB. */
const MOST_TEXT = 200 * 2 ** 20;

/** What all work on one name's rows shares. */
export interface Parts {
  readonly origin: Origin;
  readonly database: Database;
  readonly readers: Readers;
  readonly layout: Layout;
  readonly fleet: Fleet;
}

export class SavePlanner {
  constructor(private readonly parts: Parts) {}

  /** The saves that make the rows hold a replacement, one for each of its steps that changes any. */
  turnsFor({ rows }: Table, steps: readonly AuthorStep[], { backup, layer }: Replacement): Turn[] {
    const { layout, readers, origin } = this.parts;
    return steps.flatMap(({ data, ...author }, index) => {
      const replacement = { data, layer, ...(index === 0 && { backup }) };
      const fields = readers.fields([locate(data, origin)]);
      const changed = changesFor(layout.keysOf(rows), replacement, fields, (path) => path);
      const changes = Array.from(changed, ([path, value]) =>
        this.#marked({ path, value, secret: isBackup(path) }),
      );
      const before = sizeOf(rows);
      rows = rowsAfter(rows, changes);
      if (sizeOf(rows) > Math.max(before, MOST_TEXT)) {
        const message = `the rows of one name may hold ${MOST_TEXT / 2 ** 20} MB, or no load could read them`;
        fail("unstorable", message, [], origin);
      }
      return changes.length ? [{ ...author, changes }] : [];
    });
  }

  /** The save that goes back in the history, if it is approved and changes anything. */
  async turnsBack(basis: Table, request: Return): Promise<Turn[]> {
    const { layout } = this.parts;
    if (request.revision < 1 || request.revision > basis.revision) this.#failToFind(request.revision);
    const changes = await (request.kind === "revert"
      ? this.#revert(basis, request)
      : this.#rollBack(basis, request));
    const isApproved = request.approve(
      layout.layersOf(basis.rows),
      layout.layersOf(rowsAfter(basis.rows, changes)),
    );
    return isApproved && changes.length ? [{ ...request.author, changes }] : [];
  }

  /** Some saves as they can be sent, or `undefined` for none. Throws if a live release would refuse one. */
  async cleared(
    { rows }: Table,
    turns: readonly Turn[],
    target: LayerTarget | undefined,
  ): Promise<Turn[] | undefined> {
    for (const { force, changes } of turns) {
      // A new release could not start if its migration had to wait for the old one to go.
      const isMigration = changes.some(({ path }) => marksMigration(path));
      const verdict =
        force || isMigration ? undefined : await this.parts.fleet.verdictOn(rows, changes, target);
      refuseFor(verdict?.issues ?? []);
      for (const warning of verdict?.warnings ?? []) warnWriter(target, warning);
      if (turns.length > 1) rows = rowsAfter(rows, changes);
    }
    if (!turns.length) return undefined;
    const keepsNotes = turns.some(({ note, force }) => note || force) && (await this.#keepsNotes(target));
    return turns.map(({ actor, changes, note, force }) => ({
      actor: actor && storableName(actor),
      changes,
      ...(keepsNotes && { note: note && storable(note), force }),
    }));
  }

  /** A change may be urgent, so it is saved without its note rather than not at all. */
  async #keepsNotes(target: LayerTarget | undefined): Promise<boolean> {
    const { database, origin } = this.parts;
    try {
      await database.retrying(() => provide(database, "annotate"), {
        signal: AbortSignal.timeout(Math.ceil(database.silence)),
      });
      return true;
    } catch (error) {
      if (!kindOf(error)) throw error;
      const message = `the history will not say why, or that it was forced: ${messageOf(error)}`;
      warnWriter(target, { code: "io", path: [], message, origin });
      return false;
    }
  }

  async #revert(basis: Table, { revision }: Return): Promise<RowChange[]> {
    const { database, layout, readers, origin } = this.parts;
    const saved =
      (await database.ask((connection) => pastSave(connection, origin.name, revision))) ??
      this.#failToFind(revision);
    const changes = undoing(saved).map((change) => this.#marked(change));
    const entries = readers.entriesIn(layout.layersOf(rowsAfter(basis.rows, changes)));
    checkUnchanged(saved, basis, entries, origin);
    return changes;
  }

  async #rollBack(basis: Table, { revision }: Return): Promise<RowChange[]> {
    const { database, origin } = this.parts;
    const stretch = await database.ask((connection) =>
      stretchOf(connection, origin.name, revision, basis.revision),
    );
    return rollingBack(revision, basis, stretch, origin).map((change) => this.#marked(change));
  }

  #failToFind(revision: number): never {
    return fail("not_found", `the history has no revision ${revision}`, [], this.parts.origin);
  }

  #marked(change: RowChange): RowChange {
    const { readers, origin } = this.parts;
    const value = plain(contentOfKey(change.value ?? "", origin));
    return { ...change, secret: change.secret || readers.isSecret(pathOfKey(change.path), value) };
  }
}
