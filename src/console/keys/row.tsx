// One key: what it is, its control, and where its value came from.

import type { ComponentChildren, JSX } from "preact";
import { useMemo } from "preact/hooks";
import type { Row } from "../../admin/protocol";
import { formatPath } from "../../data/path";
import { HIDDEN } from "../../data/show";
import { Conflict } from "../changes/conflict";
import { Control } from "../controls/control";
import { type ControlProps, WithMessages } from "../controls/field";
import { hasUnits, Measure } from "../controls/scalars";
import { type Schema, schemaLike, typesOf } from "../controls/schema";
import { rulesText } from "../flags/rule-text";
import { Button } from "../parts/button";
import { focusSoon } from "../parts/focus";
import { Icon } from "../parts/icon";
import { Badge } from "../parts/notice";
import { counted } from "../parts/words";
import { discard, edit, isResetAbove, pendingAt, pin, reset, valueFor } from "../state/draft";
import { home } from "../state/overview";
import { valueIn } from "../state/pending";
import { linkTo } from "../state/place";
import { Provenance } from "./provenance";

export function isEditable({ canWrite, locked, path }: Row): boolean {
  return canWrite && !locked && !isResetAbove(path);
}

function isWhollySecret({ secret, redacted }: Row): boolean {
  return secret && redacted === undefined;
}

function schemaOf(row: Row): Schema {
  const { schema } = row;
  // A secret that a reference has brought is not marked in its schema.
  if (isWhollySecret(row) && (row.isSet || typesOf(schema).join() !== "object"))
    return { ...schema, writeOnly: true };
  const isShapeless = typesOf(schema).join() === "undefined" && !schema.$ref && !schema.enum && !schema.allOf;
  return isShapeless && !row.secret ? schemaLike(row.value) : schema;
}

export function editingOf(row: Row): Omit<ControlProps, "schema" | "root"> {
  const { path, required, fallback, isSet, isAbsent, isRemovable } = row;
  if (isWhollySecret(row)) {
    const pending = pendingAt(path);
    const isNewKey = isAbsent && isRemovable;
    const onChange = (value: unknown): void =>
      value === HIDDEN || value === undefined ? discard(path) : pin(row, value);
    return {
      path,
      value: pending?.action === "set" ? pending.value : isSet ? HIDDEN : undefined,
      onChange,
      isOptional: !isNewKey,
    };
  }
  const isOptional = !required && !isRemovable && row.default === undefined && fallback === undefined;
  return { path, value: valueFor(row), onChange: (value) => edit(row, value), isOptional };
}

export function RowControl({ row, hint }: { row: Row; hint?: Schema }): JSX.Element {
  const schema = useMemo(() => ({ ...schemaOf(row), ...hint }), [row, hint]);
  const props = {
    ...editingOf(row),
    schema,
    root: row.schema,
    saved: isWhollySecret(row) && row.isSet ? HIDDEN : row.redacted,
  };
  return hasUnits(row.typeName) && !row.secret ? (
    <Measure {...props} typeName={row.typeName} />
  ) : (
    <Control {...props} />
  );
}

/** Rules and segments have screens of their own. */
function Elsewhere({ row }: { row: Row }): JSX.Element {
  if (row.role === "segments")
    return (
      <a href={linkTo("segments")}>Edit {counted(Object.keys(valueFor(row) ?? {}).length, "segment")}</a>
    );
  return (
    <div class="parts">
      <p class="prose">{rulesText(valueFor(row))}</p>
      <a href={linkTo("flags", row.path.slice(home.value.length, -1))}>Edit the rules</a>
    </div>
  );
}

export function RowActions({ row }: { row: Row }): JSX.Element | null {
  const { path, modified, inheritedFrom, isRemovable, secret, locked, canWrite } = row;
  const button = (text: string, act: () => void): JSX.Element => (
    <Button
      look="link"
      about={formatPath(path)}
      onClick={() => {
        act();
        focusSoon(path);
      }}
    >
      {text}
    </Button>
  );
  if (pendingAt(path)) return button("Undo", () => discard(path));
  // What is saved beneath a policy may still be taken back.
  if (!canWrite || isResetAbove(path)) return null;
  if (modified) return button(isRemovable ? "Remove" : "Reset", () => reset(row));
  const mayOverride = inheritedFrom && !secret && !locked && valueIn(row) !== undefined;
  return mayOverride ? button("Override", () => pin(row, valueIn(row))) : null;
}

export function RowBadges({ row }: { row: Row }): JSX.Element {
  const action = pendingAt(row.path)?.action;
  const going = row.isRemovable ? "To be removed" : "To be reset";
  return (
    <>
      {action && <Badge tone="edited">{action === "reset" ? going : "Unsaved"}</Badge>}
      {!action && row.modified && <Badge tone="good">Modified</Badge>}
      {row.secret && <Badge>Secret</Badge>}
      {row.locked && (
        <Badge>
          <Icon name="lock" /> Locked
        </Badge>
      )}
      {row.schema.deprecated === true && <Badge tone="warning">Deprecated</Badge>}
    </>
  );
}

interface KeyRowProps {
  readonly row: Row;
  readonly title?: string;
  /** A control in the place of the usual one. */
  readonly children?: ComponentChildren;
}

export function KeyRow({ row, title = row.title, children }: KeyRowProps): JSX.Element {
  const { path, description, role, secret } = row;
  const pending = pendingAt(path);
  const usual = role && !secret ? <Elsewhere row={row} /> : <RowControl row={row} />;
  return (
    <div class={`row ${pending ? "edited" : row.modified ? "modified" : ""}`}>
      <div class="about">
        <p class="name">
          <a href={linkTo("settings", path)}>{title ?? path.at(-1)}</a>
          {row.title && <code class="soft">{path.at(-1)}</code>}
          <RowBadges row={row} />
        </p>
        {description && <p class="soft">{description}</p>}
      </div>
      <div class="value">
        <WithMessages path={path}>
          <fieldset disabled={!isEditable(row)}>{children ?? usual}</fieldset>
        </WithMessages>
        {pending?.theirs && <Conflict pending={pending} />}
        <Provenance row={row}>
          <RowActions row={row} />
        </Provenance>
      </div>
    </div>
  );
}
