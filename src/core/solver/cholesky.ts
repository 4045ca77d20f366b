/** The relative floor of a pivot, so that a singular matrix gives a long step and no NaN. */
const MIN_PIVOT = 1e-14;
const MIN_MAGNITUDE = 1e-100;

/**
 * The factor L of a positive semidefinite matrix LL′ that gains and loses one row and column at a
 * time, each in O(n²). The decomposition of ml-matrix can only start afresh, in O(n³).
 */
export class Cholesky {
  private readonly rows: Float64Array[] = [];
  private readonly capacity: number;
  private size = 0;

  constructor(capacity: number) {
    this.capacity = capacity;
  }

  clear(): void {
    this.size = 0;
  }

  /** Adds a last column. Its diagonal entry, the last, was summed from terms of `magnitude`. */
  append(column: Float64Array, magnitude: number): void {
    const last = this.size;
    this.rows[last] ??= new Float64Array(this.capacity);
    const row = this.rows[last];
    this.forward(column, row);
    let pivot = column[last];
    for (let j = 0; j < last; j++) pivot -= row[j] * row[j];
    row[last] = Math.sqrt(Math.abs(pivot) + MIN_PIVOT * (magnitude + MIN_MAGNITUDE));
    this.size++;
  }

  /** Drops a row and its column, and makes the factor triangular again by Givens rotations. */
  remove(index: number): void {
    const { rows } = this;
    const [spare] = rows.splice(index, 1);
    rows.push(spare);
    this.size--;
    const sines = new Float64Array(this.size);
    const cosines = spare;
    for (let i = index; i < this.size; i++) {
      const row = rows[i];
      let carried = row[index];
      for (let j = index; j < i; j++) {
        row[j] = cosines[j] * carried + sines[j] * row[j + 1];
        carried = cosines[j] * row[j + 1] - sines[j] * carried;
      }
      row[i] = Math.sqrt(carried * carried + row[i + 1] * row[i + 1]);
      cosines[i] = carried / row[i];
      sines[i] = row[i + 1] / row[i];
    }
  }

  /** Overwrites b with the x for which LL′x = b. */
  solve(vector: Float64Array): void {
    this.forward(vector, vector);
    for (let i = this.size - 1; i >= 0; i--) {
      const row = this.rows[i];
      const value = vector[i] / row[i];
      vector[i] = value;
      for (let j = 0; j < i; j++) vector[j] -= value * row[j];
    }
  }

  /** Solves Lx = b. This is most of a large search, and four rows at a time halve its loads. */
  private forward(vector: Float64Array, result: Float64Array): void {
    const { rows, size } = this;
    for (let start = 0; start < size; start += 4) {
      const end = Math.min(start + 4, size);
      const first = rows[start];
      const second = rows[Math.min(start + 1, end - 1)];
      const third = rows[Math.min(start + 2, end - 1)];
      const fourth = rows[end - 1];
      let a = 0;
      let b = 0;
      let c = 0;
      let d = 0;
      for (let j = 0; j < start; j++) {
        const known = result[j];
        a += first[j] * known;
        b += second[j] * known;
        c += third[j] * known;
        d += fourth[j] * known;
      }
      for (let i = start; i < end; i++) {
        const row = rows[i];
        let rest = vector[i] - (i === start ? a : i === start + 1 ? b : i === start + 2 ? c : d);
        for (let j = start; j < i; j++) rest -= row[j] * result[j];
        result[i] = rest / row[i];
      }
    }
  }
}
