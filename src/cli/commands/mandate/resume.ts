import { resume } from "../../../mandate/lifecycle.ts";
import { type ActionFlags, actAndShow } from "../../mandate/act.ts";

export function run(name: string, flags: ActionFlags): Promise<void> {
  return actAndShow(name, flags, resume);
}
