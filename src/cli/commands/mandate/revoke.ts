import { revoke } from "../../../mandate/signing/people.ts";
import { type ActionFlags, actAndShow } from "../../mandate/act.ts";

export function run(name: string, person: string, flags: ActionFlags): Promise<void> {
  return actAndShow(name, flags, (change) => revoke(change, person));
}
