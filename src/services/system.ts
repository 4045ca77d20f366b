export const WINDOWS = process.platform === "win32";

/** This operating system, as the downloads of PostgreSQL and Temporal name it. */
export const SYSTEM = WINDOWS ? "windows" : process.platform;
