/** How far a run has got. The library exports this type, so this file imports nothing. */
export interface Progress {
  months: number;
  totalMonths: number;
  /** The share of the work that is done, from 0 to 1. */
  done: number;
}
