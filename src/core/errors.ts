/**
 * Bad data, settings or usage. The message names the place, the value and the remedy. Never
 * retried; exit code 2.
 */
export class InputError extends Error {
  override name = "InputError";
}

/** Sound input for which the method has no answer. Never retried; exit code 1. */
export class UnsolvableError extends Error {
  override name = "UnsolvableError";
}

/**
 * The machine lacks something: a binary, a server, room on disk. The message gives the remedy. Exit
 * code 1.
 */
export class SetupError extends Error {
  override name = "SetupError";
}

/** A server, a disk or a thread failed for now. It says nothing about the work or its input. */
export class Outage extends Error {
  override name = "Outage";
  /** How long the server has asked to be left alone. */
  readonly retryAfterMs: number;

  constructor(message: string, options: { cause?: unknown; retryAfterMs?: number } = {}) {
    super(message, options);
    this.retryAfterMs = options.retryAfterMs ?? 0;
  }
}

/**
 * Something that looks wrong but does not stop a run. `kind` is a stable kebab-case word for
 * queries.
 */
export interface Warning {
  kind: string;
  message: string;
  asset?: string;
  date?: string;
}
