import type { Database } from "../../../../db/connect.ts";
import { InputError } from "../../../core/errors.ts";
import { findMandate } from "../../../mandate/journal.ts";
import { type Html, html, page } from "../../../report/html/page.ts";
import { MENU } from "../links.ts";
import { PASSKEY_SCRIPT } from "../passkey-script.ts";

/** Where an invitation's link leads. */
export async function enrolPage(db: Database, id: string): Promise<Html> {
  const { name, roster } = await findMandate(db, id);
  if (!roster.isSigned) throw new InputError(`${name} has no signers, and so no passkeys.`);
  const body = html`<h1>Enrol a passkey</h1>
<p>You are invited to approve the orders of <b>${name}</b>. Your device will create a passkey, and ask for your fingerprint, face or PIN each time you approve or reject. This link works once.</p>
<div class="sign"><button value="enrol">Make a passkey</button><output class="alert" role="alert"></output></div>`;
  return page("Enrol a passkey", body, { menu: MENU, script: PASSKEY_SCRIPT });
}
