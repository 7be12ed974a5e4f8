/** All that a node leads to, each once and before whatever leads to it. `onCycle` gets a cycle's members. */
export function inDependencyOrder<T>(
  starts: Iterable<T>,
  next: (node: T) => readonly T[],
  onCycle?: (cycle: T[]) => void,
): T[] {
  const done = new Set<T>();
  const open = new Set<T>();
  const stack: [T | undefined, Iterator<T>][] = [[undefined, starts[Symbol.iterator]()]];
  for (let top = stack.at(-1); top; top = stack.at(-1)) {
    const [node, edges] = top;
    const step = edges.next();
    if (step.done) {
      stack.pop();
      if (node !== undefined && open.delete(node)) done.add(node);
    } else if (open.has(step.value)) onCycle?.([...open].slice([...open].indexOf(step.value)));
    else if (!done.has(step.value)) {
      open.add(step.value);
      stack.push([step.value, next(step.value).values()]);
    }
  }
  return [...done];
}

/** `a → b → a` */
export function formatCycle(names: readonly string[]): string {
  return [...names, names[0]].join(" → ");
}
