import { Duration } from "luxon";
import type { Progress } from "../client/progress.ts";

const BAR_WIDTH = 28;
/** The least time between plain lines. */
const LINE_MS = 3_000;

/** A bar with the time left on a terminal, and plain lines elsewhere. */
export class ProgressDisplay {
  private first?: { done: number; time: number };
  private shown = { months: -1, time: -Infinity };

  readonly update = ({ months, totalMonths, done }: Progress): void => {
    const time = performance.now();
    this.first ??= { done, time };
    const gained = done - this.first.done;
    const remainingMs = ((1 - done) * (time - this.first.time)) / gained;
    const left = gained > 0.02 && done < 1 ? `, about ${clock(remainingMs)} left` : "";
    const isDue = months === totalMonths || time - this.shown.time > LINE_MS;
    const text = `${months} of ${totalMonths} months${left}`;
    if (process.stderr.isTTY) {
      const bar = "█".repeat(Math.round(done * BAR_WIDTH)).padEnd(BAR_WIDTH, "░");
      const line = `${bar} ${text}`.slice(0, (process.stderr.columns || 80) - 1);
      process.stderr.write(`\r${line}\x1b[K`);
    } else if (isDue && months !== this.shown.months) {
      process.stderr.write(`${text}\n`);
      this.shown = { months, time };
    }
  };

  clear(): void {
    if (process.stderr.isTTY) process.stderr.write("\r\x1b[K");
  }
}

function clock(milliseconds: number): string {
  const format = milliseconds < 3_600_000 ? "m:ss" : "h:mm:ss";
  return Duration.fromMillis(Math.max(milliseconds, 1000)).toFormat(format);
}
