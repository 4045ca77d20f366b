/** SSH keys and a time-stamp authority, made by the programs that users have. */
import { execFileSync, spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { afterAll } from "vitest";
import { startAuthority } from "./authority.ts";
import { scratchFolder } from "./markets.ts";

export const lacks = (program) => Boolean(spawnSync(program, ["-?"]).error);

/** Gives the private key's path, and the line of allowed_signers. */
export function sshKey(person, ...options) {
  const path = join(scratchFolder(), person);
  execFileSync("ssh-keygen", ["-q", "-t", "ed25519", "-N", "", "-f", path, ...options]);
  return { path, line: `${person} ${readFileSync(`${path}.pub`, "utf8").trim()}` };
}

export function sshSign({ path }, message, namespace = "esg-rebalancer") {
  const options = ["-q", "-Y", "sign", "-n", namespace, "-f", path];
  return execFileSync("ssh-keygen", options, { input: message }).toString();
}

const authorities = [];
afterAll(() => {
  for (const { close } of authorities) close();
});

export async function authority() {
  const tsa = await startAuthority(scratchFolder());
  authorities.push(tsa);
  return tsa;
}
