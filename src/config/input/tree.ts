/** Settings as they were written, before validation. */
export type Tree = Record<string, unknown>;

export function assign(tree: Tree, path: string[], value: unknown): void {
  let branch = tree;
  for (const name of path.slice(0, -1)) {
    const old = Object.hasOwn(branch, name) ? branch[name] : undefined;
    // A source given as a bare path gains options without losing the path.
    const next =
      typeof old === "string" && branch === tree.data ? { path: old } : isTree(old) ? old : {};
    Object.defineProperty(branch, name, {
      value: next,
      enumerable: true,
      writable: true,
      configurable: true,
    });
    branch = next;
  }
  branch[path[path.length - 1]] = value ?? undefined;
}

export function isTree(value: unknown): value is Tree {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}
