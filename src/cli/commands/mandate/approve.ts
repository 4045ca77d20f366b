import { approve } from "../../../mandate/approval.ts";
import { type ActionFlags, actAndShow } from "../../mandate.ts";

export function run(name: string, flags: ActionFlags & { orders?: string }): Promise<void> {
  return actAndShow(name, flags, (change) => approve(change, flags.orders));
}
