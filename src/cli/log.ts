import { type Logger, pino } from "pino";

/** JSON lines on standard error, for commands that stay up. */
export function logger(): Logger {
  const options = {
    base: undefined,
    timestamp: pino.stdTimeFunctions.isoTime,
    formatters: { level: (level: string): object => ({ level }) },
  };
  return pino(options, process.stderr);
}
