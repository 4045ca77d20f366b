/** Ways into ml-matrix's rows that copy nothing. One matrix of 3,000 assets takes 72 MB. */
import { Matrix } from "ml-matrix";

/** How a `Matrix` keeps its entries, which its types leave out. */
type WithRows = { data?: Float64Array[] };

/** The matrix's own rows. Of another class of ml-matrix, such as a view, they are copies. */
export function rowsOf(matrix: Matrix): Float64Array[] {
  const { data } = (matrix.constructor === Matrix ? matrix : new Matrix(matrix)) as WithRows;
  return data as Float64Array[];
}

/** A matrix that shares its entries with `values`, which holds them row by row. */
export function viewMatrix(
  rows: number,
  columns: number,
  values: Float64Array = new Float64Array(rows * columns),
): Matrix {
  if (values.length !== rows * columns)
    throw new RangeError(`${values.length} values do not make a matrix of ${rows} × ${columns}.`);
  const matrix = new Matrix(0, columns);
  const data = indices(rows).map((row) => values.subarray(row * columns, (row + 1) * columns));
  return Object.assign(matrix, { rows, data });
}

/** 0, 1, … `count` − 1. */
export function indices(count: number): number[] {
  return Array.from({ length: count }, (_, index) => index);
}
