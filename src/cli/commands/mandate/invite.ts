import { createECDH } from "node:crypto";
import { pageUrl } from "../../../mandate/signing/describe.ts";
import { invite } from "../../../mandate/signing/people.ts";
import { p256Key } from "../../../mandate/signing/sshsig.ts";
import { type ActionFlags, act, withMandate } from "../../mandate/act.ts";
import { print } from "../../output.ts";

/**
 * An invitation is a key. The record gets its public half, and the link has the private half after
 * its #, which a browser never sends. So no one without the link can enrol, not even the server.
 */
export function run(name: string, person: string, flags: ActionFlags): Promise<void> {
  const pair = createECDH("prime256v1");
  const point = pair.generateKeys();
  const secret = Buffer.concat([Buffer.alloc(32), pair.getPrivateKey()]).subarray(-32);
  const parts = [point.subarray(1, 33), point.subarray(33), secret];
  const fragment = parts.map((part) => part.toString("base64url")).join(".");
  return withMandate(name, async (db, runId) => {
    const url = await act(db, runId, flags, async (change) => {
      await invite(change, person, p256Key(point));
      return pageUrl(change.mandate, `enrol#${fragment}`);
    });
    print(
      flags,
      { runId, person, url },
      `Whoever opens this link first, within 72 hours, can approve as ${person}. Give it to them alone:\n${url}`,
    );
  });
}
