/** A step multiplies or divides by at most 1 + trials²/2, and by no more than this. */
const MAX_STRIDE = 16;
/** After this many trials on the positive side, 0 itself is tried. */
const TRIALS_TO_ZERO = 3;
/** A bracket narrower than this share of its upper end, or of `TINY`, is one point. */
const RESOLUTION = 1e-13;
const TINY = 1e-2;
const MAX_TRIALS = 200;

/**
 * Finds where a function on [0, `most`] turns from negative to positive, by secants with bisection
 * as their safeguard. The root is expected near 1 at first, and then near the last one found.
 */
export class RootFinder {
  private root = 1;
  private slope = Number.NaN;
  private readonly most: number;

  constructor(most: number) {
    this.most = most;
  }

  /**
   * `valueAt` gives 0 for near enough, and its last call is at the answer. That is 0 if the
   * function is never negative, `most` if it always is, and the positive side of a jump.
   */
  solve(valueAt: (x: number) => number): void {
    let below = -1;
    let above = Infinity;
    let stalled = false;
    let value = valueAt(this.root);
    for (let trials = 1; value !== 0 && this.root !== (value > 0 ? 0 : this.most); trials++) {
      const x = this.root;
      if (value < 0) below = x;
      else above = x;
      if (above - below < RESOLUTION * Math.max(above, TINY) || trials === MAX_TRIALS) {
        this.stepPast(Math.min(above, this.most), valueAt);
        return;
      }
      const secant = x - value / (this.slope || Math.abs(value) / (x / 2));
      const stride = Math.min(1 + (trials * trials) / 2, MAX_STRIDE);
      const least = Math.max(below, x / stride);
      const ceiling = Math.min(above, stride * x || 1, this.most);
      if (!stalled && secant > least && secant < ceiling) this.root = secant;
      else if (above === Infinity) this.root = ceiling;
      else if (below > 0) this.root = Math.sqrt(below * above);
      else this.root = below < 0 && trials >= TRIALS_TO_ZERO ? 0 : above / stride;
      const next = valueAt(this.root);
      const slope = (next - value) / (this.root - x);
      if (slope > 0 && next !== 0) this.slope = slope;
      stalled = trials > 1 && !stalled && Math.abs(next) > Math.abs(value) / 2;
      value = next;
    }
  }

  /** Where rounding rules, a point that was positive may not be so again. */
  private stepPast(start: number, valueAt: (x: number) => number): void {
    this.root = start;
    let step = RESOLUTION * Math.max(start, TINY);
    for (; valueAt(this.root) < 0 && this.root < this.most; step *= MAX_STRIDE)
      this.root = Math.min(this.root + step, this.most);
  }
}
