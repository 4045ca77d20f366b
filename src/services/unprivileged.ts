import { spawnSync } from "node:child_process";
import { lchownSync, readdirSync, statSync } from "node:fs";
import { join, resolve } from "node:path";
import { SetupError } from "../core/errors.ts";

export interface Account {
  /** What goes before a command to run it under this account. */
  prefix: string[];
  /** Makes this account the owner of a folder and its contents. */
  own(folder: string): void;
}

const NOBODY = 65534;

/** Ways for root to run a program under another user id that still reaches root-only folders. */
const USER_SWITCHES = [
  // In a user namespace it sees itself as nobody, has no capability, and its files stay root's.
  { owner: 0, command: `unshare --user --map-user=${NOBODY} --map-group=${NOBODY}` },
  // Containers forbid that. There it really is nobody, and keeps the one capability that bypasses
  // file permissions.
  {
    owner: NOBODY,
    command:
      `setpriv --reuid=${NOBODY} --regid=${NOBODY} --clear-groups --securebits=+no_setuid_fixup ` +
      "--inh-caps=+dac_override --ambient-caps=+dac_override",
  },
];

/** An account that can run `program` in the working directory. PostgreSQL refuses root's. */
export function unprivilegedAccount(program: string): Account {
  if (process.getuid?.() !== 0) return { prefix: [], own: () => {} };
  for (const { owner, command } of USER_SWITCHES) {
    const [tool, ...options] = command.split(" ");
    const probe = ["/bin/sh", "-c", 'test -x "$0" && test -w "$1"', program, resolve()];
    const result = spawnSync(tool, [...options, ...probe]);
    if (result.status === 0)
      return { prefix: [tool, ...options], own: (folder) => chownTree(folder, owner) };
  }
  throw new SetupError(
    "PostgreSQL does not run as root, and neither unshare nor setpriv (both in util-linux) can run it as another user here. " +
      "Run this command as an ordinary user, or set DATABASE_URL to a server of your own.",
  );
}

/** The folder itself comes last, so that an interrupted change is repeated. */
function chownTree(folder: string, owner: number): void {
  if (statSync(folder).uid === owner) return;
  for (const path of readdirSync(folder, { recursive: true, encoding: "utf8" })) {
    lchownSync(join(folder, path), owner, owner);
  }
  lchownSync(folder, owner, owner);
}
