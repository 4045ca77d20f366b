/** When a training's state is worth saving. Saving costs time and disk in proportion to size. */

/** So a training writes at most 0.1 MB a second, whatever its size. */
const SECONDS_PER_MEGABYTE = 10;
/** A training that is stopping saves only once, so its work need only exceed the cost of saving. */
const SECONDS_PER_MEGABYTE_AT_STOP = 0.1;
/** Postgres sends a state back as hexadecimal text, and a JavaScript string holds only so much. */
const MAX_MEGABYTES = 250;

/** `seconds` of work would be lost without this checkpoint. */
export function isWorthSaving(seconds: number, bytes: number, stopping: boolean): boolean {
  const megabytes = bytes / 1e6;
  const rate = stopping ? SECONDS_PER_MEGABYTE_AT_STOP : SECONDS_PER_MEGABYTE;
  return megabytes <= MAX_MEGABYTES && seconds >= rate * megabytes;
}
