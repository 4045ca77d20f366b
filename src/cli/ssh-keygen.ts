/** Signing as git does it. We never read the key, so agents, passphrases and hardware keys work. */
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { mkdtemp, readFile, rm, writeFile } from "node:fs/promises";
import { homedir, tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { InputError, SetupError } from "../core/errors.ts";
import { NAMESPACE } from "../mandate/signing/sshsig.ts";
import { note } from "./output.ts";

export async function signWithKey(given: string, statement: string): Promise<string> {
  const key = given.replace(/^~(?=\/)/, homedir());
  if (!existsSync(key)) {
    // What is no path may be the key itself, which must reach no log.
    const shown =
      /^[^\n]{0,200}$/.test(key) && !key.includes("PRIVATE KEY") ? key : "what is given";
    throw new InputError(
      `--key or REBALANCER_KEY: ${shown} is no file. Give the path of your private key, or of its .pub if an agent holds it.`,
    );
  }
  const folder = await mkdtemp(join(tmpdir(), "rebalancer-"));
  try {
    // A file leaves standard input free for a passphrase.
    const file = join(folder, "statement");
    await writeFile(file, statement);
    const child = spawn("ssh-keygen", ["-Y", "sign", "-n", NAMESPACE, "-f", key, file], {
      stdio: ["inherit", "ignore", "pipe"],
    });
    createInterface(child.stderr).on("line", (line) => line.includes(file) || note(line));
    const [code] = await once(child, "close").catch((cause) => {
      throw new SetupError(
        `ssh-keygen cannot be run (${cause.code}). Install OpenSSH's client, 8.2 or later.`,
        { cause },
      );
    });
    if (code === 0) return await readFile(`${file}.sig`, "utf8");
    throw new InputError(
      `ssh-keygen did not sign with ${key}, so nothing was stored. Check the passphrase, or that your agent holds the key.`,
    );
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
