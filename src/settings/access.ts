// Gives something new and private the owner, group and rights of what it stands for. Where they cannot
// all be kept, nobody gains access.
import { fchmodSync, fchownSync, fstatSync } from "node:fs";
import { codeOf, tryTo } from "../sources/files/disk";
import { type Acl, copyAclIfPossible, isExtended, readAcls, writeAcl } from "./acl";

interface Owners {
  readonly uid: number;
  readonly gid: number;
}

/** The file or folder whose access is copied. */
export interface Model extends Owners {
  readonly path: string;
  readonly mode: number;
}

/** FAT, and many network and FUSE drives, give every file the same mode. */
const HAS_NO_MODES = ["EPERM", "EACCES", "ENOTSUP", "EOPNOTSUPP", "ENOSYS", "EINVAL"];

function setMode(descriptor: number, mode: number): void {
  try {
    fchmodSync(descriptor, mode & 0o7777);
  } catch (error) {
    if (!HAS_NO_MODES.includes(codeOf(error) ?? "")) throw error;
  }
}

/** With another group, people move between "group" and "others", so each gets only what both had. */
function modeFor(owners: Owners, { gid, mode }: Model): number {
  if (owners.gid === gid) return mode;
  const common = (mode >> 3) & mode & 0o7;
  return (mode & 0o1700) | (common << 3) | common;
}

/** A former owner or group keeps its rights by name, and a new group gets the least that any group had. */
function aclFor(owners: Owners, model: Model, acl: Acl): Acl {
  const next = new Map(acl);
  if (owners.uid !== model.uid) next.set(`user:${model.uid}`, acl.get("user:") ?? 0);
  if (owners.gid === model.gid) return next;
  const formerGroup = `group:${model.gid}`;
  next.set(formerGroup, acl.get(formerGroup) ?? acl.get("group:") ?? 0);
  let least = acl.get("other:") ?? 0;
  for (const [who, bits] of acl) if (who.startsWith("group:")) least &= bits;
  return next.set("group:", least);
}

/** Returns the mode that goes with the list. */
function copyAcl(descriptor: number, owners: Owners, model: Model): number {
  const acls = readAcls(model.path, descriptor);
  if (!acls) {
    copyAclIfPossible(model.path, descriptor);
  } else if (isExtended(acls.wanted)) {
    writeAcl(descriptor, aclFor(owners, model, acls.wanted));
    return model.mode;
  } else if (isExtended(acls.present)) {
    // These entries come from the folder's default list, and the mode would bring them into force.
    writeAcl(descriptor, new Map(Object.entries({ "user:": 7, "group:": 0, "other:": 0 })));
  }
  return modeFor(owners, model);
}

/** Gives an open file or folder the model's owner, group and rights, as far as this user may. */
export function copyAccess(descriptor: number, model: Model): void {
  // Only root may give a file away, but a member may keep its group.
  if (!tryTo(() => fchownSync(descriptor, model.uid, model.gid)))
    tryTo(() => fchownSync(descriptor, -1, model.gid));
  const isPrivate = (model.mode & 0o077) === 0;
  setMode(descriptor, isPrivate ? model.mode : copyAcl(descriptor, fstatSync(descriptor), model));
}
