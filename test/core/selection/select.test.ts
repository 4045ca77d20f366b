import { Matrix } from "ml-matrix";
import { expect, test } from "vitest";
import { selectMaxSharpe } from "../../../src/core/selection/select.ts";

const weights = new Matrix([
  [0, 1],
  [0.5, 0.5],
  [1, 0],
]);
const covariance = Matrix.diag([0.01, 0.09]);

test("selects the highest Sharpe ratio of the excess returns", () => {
  const { sharpe, ...choice } = selectMaxSharpe(weights, { mean: [0.04, 0.1], covariance }, 0.01);
  expect(sharpe).toEqual(
    [0.3, 0.06 / Math.sqrt(0.025), 0.3].map((ratio) => expect.closeTo(ratio, 12)),
  );
  expect(choice).toEqual({ selected: 1, fallback: false });
});

test("takes the least volatile portfolio when every one is expected to lose", () => {
  const { sharpe, ...choice } = selectMaxSharpe(weights, { mean: [-0.05, -0.05], covariance });
  expect(sharpe[0]).toBe(Math.max(...sharpe));
  expect(choice).toEqual({ selected: 2, fallback: true });
});

test("falls back when no gain beats the risk-free rate", () => {
  expect(selectMaxSharpe(weights, { mean: [0.01, 0.02], covariance }, 0.02)).toMatchObject({
    selected: 2,
    fallback: true,
  });
});

test("gives a riskless portfolio a finite ratio", () => {
  const { sharpe, selected } = selectMaxSharpe(weights, {
    mean: [0.01, 0.05],
    covariance: Matrix.diag([0, 0.09]),
  });
  expect(sharpe.every(Number.isFinite)).toBe(true);
  expect(selected).toBe(2);
});
