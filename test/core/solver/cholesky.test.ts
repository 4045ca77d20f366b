import fc from "fast-check";
import { Matrix, solve } from "ml-matrix";
import { expect, test } from "vitest";
import { Cholesky } from "../../../src/core/solver/cholesky.ts";
import { generate } from "../front/problems.ts";

test("solves like a fresh decomposition after any rows have come and gone", () => {
  const { covariance } = generate({ seed: 1, assets: 14 });
  const property = fc.property(
    fc.array(fc.nat(13), { minLength: 1, maxLength: 60, size: "max" }),
    (toggles) => {
      const factor = new Cholesky(14);
      const present = [];
      for (const asset of toggles) {
        const place = present.indexOf(asset);
        if (place >= 0) {
          present.splice(place, 1);
          factor.remove(place);
        } else {
          present.push(asset);
          factor.append(
            Float64Array.from(present, (other) => covariance.get(asset, other)),
            0,
          );
        }
      }
      fc.pre(present.length > 0);
      const expected = solve(
        covariance.selection(present, present),
        Matrix.columnVector(present),
      ).to1DArray();
      const actual = Float64Array.from(present);
      factor.solve(actual);
      expect([...actual]).toEqual(expected.map((value) => expect.closeTo(value, 7)));
    },
  );
  fc.assert(property);
});
