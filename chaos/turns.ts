/** So long may a command take before another operator goes on beside it. */
const TURN_MS = 1_000;

/** Lets operators give their commands one at a time, so that few pass while no fault is ready. */
export class Turns {
  isOpen = false;
  private readonly waiting: (() => void)[] = [];
  private grantedAt = 0;

  wait(): Promise<void> {
    this.grantedAt = 0;
    return this.isOpen ? Promise.resolve() : new Promise((go) => this.waiting.push(go));
  }

  grant(): void {
    if (Date.now() - this.grantedAt < TURN_MS || this.waiting.length === 0) return;
    this.grantedAt = Date.now();
    this.waiting.shift()?.();
  }

  /** From now on no one waits. */
  open(): void {
    this.isOpen = true;
    for (const go of this.waiting.splice(0)) go();
  }
}
