/** Changes to the list of people. */
import type { Settings } from "../../config/settings.ts";
import { InputError } from "../../core/errors.ts";
import type { Passkey, Signer } from "../events.ts";
import type { Change } from "../journal.ts";
import { checkPerson, isValidAt } from "./allowed-signers.ts";

/** Refuses a list that could not sign its own next change. */
export function checkSigners({ mandate }: Settings, signers: Signer[] = [], at: number): void {
  const { approvals = 1, approvalsAbove } = mandate;
  if (!mandate.signers) {
    if (approvals === 1 && approvalsAbove === undefined) return;
    throw new InputError(
      `mandate.${approvals > 1 ? `approvals is ${approvals}` : `approvalsAbove is ${approvalsAbove}`}, and only keys tell people apart. Set mandate.signers to a list of them.`,
    );
  }
  const valid = signers.filter((signer) => isValidAt(signer, new Date(at).toISOString()));
  const people = new Set(valid.map(({ person }) => person)).size;
  if (people < approvals)
    throw new InputError(
      `mandate.approvals is ${approvals}, and the people with a valid key in ${mandate.signers} number ${people}. Add more, or lower it.`,
    );
}

/** Lets whoever holds the private half of `key` enrol one passkey as `name`. */
export async function invite(
  { mandate, record }: Change,
  name: string,
  key: string,
): Promise<void> {
  if (!mandate.roster.isSigned || !mandate.settings.mandate.dashboardUrl)
    throw new InputError(
      `Passkeys need mandate.signers and mandate.dashboardUrl. Set them for ${mandate.name} with \`mandate update\`.`,
    );
  await record({ kind: "invited", person: checkPerson(name, "The name"), key });
}

export async function enrol({ mandate, record, notify }: Change, passkey: Passkey): Promise<void> {
  if (mandate.roster.keys.some(({ key }) => key === passkey.key))
    throw new InputError("This passkey is enrolled already. Make a new one.");
  await record({ kind: "enrolled", passkey });
  const { person } = mandate.roster.keys[mandate.roster.keys.length - 1];
  await notify(
    "signers-changed",
    `${person} enrolled a passkey. If that was someone else, remove it with \`mandate revoke\`.`,
  );
}

export async function revoke({ mandate, record }: Change, person: string): Promise<void> {
  if (!mandate.roster.keys.some((key) => key.use !== "ssh" && key.person === person))
    throw new InputError(
      `${person} has no passkey or invitation for ${mandate.name}. To remove an SSH key, take it out of mandate.signers and run \`mandate update\`.`,
    );
  await record({ kind: "revoked", person });
}
