import fc from "fast-check";
import { Matrix } from "ml-matrix";
import { expect, test } from "vitest";
import { decode, digestValue, encode } from "../../src/core/encoding.ts";

test("a value comes back bit for bit", () => {
  const finite = fc.double({ noNaN: true, noDefaultInfinity: true }).map((x) => x + 0);
  fc.assert(
    fc.property(
      fc.array(finite),
      fc.float64Array(),
      fc.string({ unit: "grapheme" }),
      (numbers, doubles, text) => {
        const value = {
          numbers,
          nested: [{ doubles, text }],
          matrix: new Matrix([
            [1, 2, 3],
            [4, 5, 6],
          ]),
          none: null,
        };
        expect(decode(encode(value))).toEqual(value);
      },
    ),
  );
});

test("a digest minds every bit, but not the order of keys", () => {
  expect(digestValue({ a: 1, b: { c: 2, d: 3 } })).toBe(digestValue({ b: { d: 3, c: 2 }, a: 1 }));
  expect(digestValue(Float64Array.of(1))).not.toBe(
    digestValue(Float64Array.of(1 + Number.EPSILON)),
  );
  expect(digestValue(new Matrix([[1, 2]]))).not.toBe(digestValue(new Matrix([[1], [2]])));
});

test("every NaN has the same digest", () => {
  const negative = new Float64Array(BigUint64Array.of(0xfff8000000000000n).buffer);
  expect(digestValue(negative)).toBe(digestValue(Float64Array.of(Number.NaN)));
});

test("a number that JSON would lose is refused", () => {
  expect(() => encode({ sharpe: Number.NaN })).toThrow('"sharpe" is NaN');
});
