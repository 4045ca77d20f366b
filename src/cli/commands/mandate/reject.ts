import { reject } from "../../../mandate/orders/approval.ts";
import { type ActionFlags, actAndShow } from "../../mandate/act.ts";

export function run(
  name: string,
  flags: ActionFlags & { orders?: string; unsent?: boolean },
): Promise<void> {
  return actAndShow(name, flags, (change) => reject(change, flags.orders, flags.unsent));
}
