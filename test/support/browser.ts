import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";

/** Absent if this machine has no Chromium. */
export const executablePath = process.env.PATH.split(delimiter)
  .flatMap((folder) =>
    ["chromium", "chromium-browser", "google-chrome"].map((name) => join(folder, name)),
  )
  .find(existsSync);
