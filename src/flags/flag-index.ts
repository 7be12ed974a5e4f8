// Flags by their paths, and by the paths that they require, whether or not a flag is there.

import type { Path } from "../data/path";
import type { Flag } from "./flag";

class Branch {
  readonly children: Record<string, Branch | undefined> = Object.create(null);
  flag: Flag | undefined = undefined;
  requiredBy: Set<Flag> | undefined = undefined;
  childCount = 0;

  constructor(
    readonly parent?: Branch,
    readonly name = "",
  ) {}
}

export class FlagIndex {
  private readonly root = new Branch();

  /** Every evaluation by path starts here, so it allocates nothing. */
  at(path: Path): Branch | undefined {
    let branch: Branch | undefined = this.root;
    for (let index = 0; branch && index < path.length; index++)
      branch = branch.children[path[index] as string];
    return branch;
  }

  /** It takes the place of a flag at the same path. */
  add(flag: Flag): void {
    this.grow(flag.path).flag = flag;
    for (const path of flag.requires) {
      const branch = this.grow(path);
      branch.requiredBy ??= new Set();
      branch.requiredBy.add(flag);
    }
  }

  remove(flag: Flag): void {
    for (const path of [flag.path, ...flag.requires]) {
      const branch = this.at(path);
      if (branch?.flag === flag) branch.flag = undefined;
      branch?.requiredBy?.delete(flag);
      prune(branch);
    }
  }

  /** The flags at and beneath some paths, and all that need one there. `paths` leads to them all. */
  reach(starts: readonly Path[]): { flags: Flag[]; paths: Path[] } {
    const flags: Flag[] = [];
    const paths = [...starts];
    const branches = new Set(starts.flatMap((path) => this.at(path) ?? []));
    for (const { flag, children, requiredBy = [] } of branches) {
      if (flag) flags.push(flag);
      for (const child of Object.values(children)) branches.add(child as Branch);
      for (const { path } of requiredBy) {
        paths.push(path);
        branches.add(this.at(path) as Branch);
      }
    }
    return { flags, paths };
  }

  private grow(path: Path): Branch {
    let branch = this.root;
    for (const name of path) {
      if (!branch.children[name]) branch.childCount++;
      branch = branch.children[name] ??= new Branch(branch, name);
    }
    return branch;
  }
}

function prune(start: Branch | undefined): void {
  for (let branch = start; branch?.parent; branch = branch.parent) {
    if (branch.flag || branch.childCount || branch.requiredBy?.size) return;
    delete branch.parent.children[branch.name];
    branch.parent.childCount--;
  }
}
