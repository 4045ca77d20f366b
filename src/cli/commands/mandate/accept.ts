import { acceptData } from "../../../mandate/lifecycle.ts";
import { type ActionFlags, actAndShow } from "../../mandate.ts";

export function run(name: string, flags: ActionFlags & { reason: string }): Promise<void> {
  return actAndShow(name, flags, (change) => acceptData(change, flags.reason));
}
