import { Matrix } from "ml-matrix";

/** Rows per pass. Each sum still runs from the first row to the last, so no bit depends on it. */
const BLOCK = 4;

/**
 * The means of the columns of `values` (row by row, `width` to a row) and their covariance with the
 * divisor L, the number of rows. It takes the means off `values`, in place. ml-matrix's `gram` is
 * five times slower on 10,000 rows.
 */
export function centredMoments(
  values: Float64Array,
  width: number,
): { mean: number[]; covariance: Matrix } {
  const rows = values.length / width;
  const mean = new Float64Array(width);
  for (let row = 0; row < rows; row++)
    for (let i = 0; i < width; i++) mean[i] += values[row * width + i];
  for (let i = 0; i < width; i++) mean[i] /= rows;
  for (let row = 0; row < rows; row++)
    for (let i = 0; i < width; i++) values[row * width + i] -= mean[i];

  const products = Array.from({ length: width }, (_, i) => new Float64Array(i + 1));
  const block = Array.from({ length: BLOCK }, () => new Float64Array(width));
  for (let row = 0; row < rows; row += BLOCK) {
    for (let k = 0; k < BLOCK; k++) {
      for (let i = 0; i < width; i++)
        block[k][i] = row + k < rows ? values[(row + k) * width + i] : 0;
    }
    addProducts(products, block);
  }
  const covariance = square(width, (i, j) => products[Math.max(i, j)][Math.min(i, j)] / rows);
  return { mean: [...mean], covariance };
}

function addProducts(triangle: Float64Array[], block: Float64Array[]): void {
  const [first, second, third, fourth] = block;
  for (let i = 0; i < triangle.length; i++) {
    const sums = triangle[i];
    const a = first[i];
    const b = second[i];
    const c = third[i];
    const d = fourth[i];
    for (let j = 0; j <= i; j++)
      sums[j] = sums[j] + a * first[j] + b * second[j] + c * third[j] + d * fourth[j];
  }
}

export function square(size: number, entry: (row: number, column: number) => number): Matrix {
  const matrix = new Matrix(size, size);
  for (let i = 0; i < size; i++) for (let j = 0; j < size; j++) matrix.set(i, j, entry(i, j));
  return matrix;
}
