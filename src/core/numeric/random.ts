import { createHash } from "node:crypto";
import { log } from "./elementary.ts";

/** Blackman and Vigna's xoshiro128** generator. Saving `state` saves the stream. */
export class Random {
  readonly state: Uint32Array;

  constructor(state: ArrayLike<number>) {
    this.state = Uint32Array.from(state);
  }

  /** The stream that belongs to these labels, such as a run's seed, the month held and the step. */
  static of(...labels: (string | number)[]): Random {
    const hash = createHash("sha256").update(JSON.stringify(labels)).digest();
    return new Random([0, 4, 8, 12].map((offset) => hash.readUInt32LE(offset)));
  }

  uint32(): number {
    const s = this.state;
    const result = Math.imul(rotate(Math.imul(s[1], 5), 7), 9) >>> 0;
    const shifted = s[1] << 9;
    s[2] ^= s[0];
    s[3] ^= s[1];
    s[1] ^= s[2];
    s[0] ^= s[3];
    s[2] ^= shifted;
    s[3] = rotate(s[3], 11);
    return result;
  }

  /** Uniform on [0, 1). */
  uniform(): number {
    return this.uint32() / 4294967296;
  }

  /** One of 0, 1, … `count` − 1. */
  below(count: number): number {
    return Math.floor(this.uniform() * count);
  }

  /** Standard normal, by Marsaglia's polar method. */
  normal(): number {
    for (;;) {
      const x = 2 * this.uniform() - 1;
      const y = 2 * this.uniform() - 1;
      const radius = x * x + y * y;
      if (radius > 0 && radius < 1) return x * Math.sqrt((-2 * log(radius)) / radius);
    }
  }
}

function rotate(word: number, by: number): number {
  return (word << by) | (word >>> (32 - by));
}
