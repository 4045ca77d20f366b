/** The shell's exit code for Ctrl-C. */
export const INTERRUPTED = 130;
/** npm passes on a Ctrl-C that its child got too, so a repeat this soon is the same one. */
const ECHO_MS = 500;

/** Fires on Ctrl-C or SIGTERM, so the command can stop cleanly. A second one ends it at once. */
export function interruption(): AbortSignal {
  const controller = new AbortController();
  let first: number | undefined;
  const interrupt = (): void => {
    first ??= performance.now();
    if (performance.now() - first > ECHO_MS) process.exit(INTERRUPTED);
    controller.abort();
  };
  process.on("SIGINT", interrupt).on("SIGTERM", interrupt);
  return controller.signal;
}
