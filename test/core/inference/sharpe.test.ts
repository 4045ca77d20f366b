import fc from "fast-check";
import { expect, test } from "vitest";
import { assessSharpe } from "../../../src/core/inference/evidence.ts";
import { testSharpe } from "../../../src/core/inference/sharpe.ts";
import { Random } from "../../../src/core/numeric/random.ts";
import { deviation, mean } from "../../../src/core/numeric/statistics.ts";
import { simulatePair } from "./pairs.ts";

const sharpe = (returns) => mean(returns) / deviation(returns, "sample");

test("on normal returns, the standard error is Memmel's", () => {
  const [months, correlation] = [20_000, 0.6];
  const random = Random.of(2);
  const common = Array.from({ length: months }, () => random.normal());
  const first = common.map((z) => 0.01 * (0.5 + z));
  const second = common.map((z) => 0.04 * (0.2 + correlation * z + 0.8 * random.normal()));
  const variance =
    2 - 2 * correlation + (0.5 ** 2 + 0.2 ** 2 - 2 * 0.5 * 0.2 * correlation ** 2) / 2;
  expect(
    testSharpe(first, second, random, 19).standardError / Math.sqrt(variance / months),
  ).toBeCloseTo(1, 1);
});

test("the interval is about the difference in Sharpe ratios, agrees with the p-value, and turns with the pair", () => {
  fc.assert(
    fc.property(
      fc.nat(),
      fc.integer({ min: 12, max: 90 }),
      fc.constantFrom(0, 0.3),
      (seed, months, edge) => {
        const [first, second] = simulatePair(Random.of(seed), { months, edge });
        const found = testSharpe(first, second, Random.of(seed), 499);
        expect(found.difference).toBeCloseTo(sharpe(first) - sharpe(second), 10);
        expect((found.lower + found.upper) / 2).toBeCloseTo(found.difference, 10);
        if (Math.abs(found.pValue - 0.05) > 0.005)
          expect(found.lower * found.upper > 0).toBe(found.pValue < 0.05);
        const levered = second.map((gain) => 3 * gain);
        const turned = testSharpe(levered, first, Random.of(seed), 499);
        expect(turned.pValue).toBe(found.pValue);
        expect(turned.lower).toBeCloseTo(-found.upper, 6);
      },
    ),
  );
});

test("a strategy is set against its benchmark over the months that both have", () => {
  const [own, other] = simulatePair(Random.of(5), { months: 24 });
  const valuations = (returns) =>
    returns.map((netReturn, date) => ({ date, month: { netReturn } }));
  const { difference } = assessSharpe(
    valuations(own),
    valuations(other).slice(6),
    Random.of(1),
  ).test;
  expect(difference).toBeCloseTo(sharpe(own.slice(6)) - sharpe(other.slice(6)), 10);
});

test("there is no test of too few months, of a constant, or of a series against its multiple", () => {
  const [first, second] = simulatePair(Random.of(3));
  const pairs = [
    [first.slice(0, 11), second.slice(0, 11)],
    [first.map(() => 0.01), second],
    [first, first],
    [first, first.map((gain) => 2 * gain)],
  ];
  expect(pairs.map((pair) => testSharpe(...pair, Random.of(1)))).toEqual([null, null, null, null]);
});

test("returns that are nearly all zero still give finite figures", () => {
  const [, second] = simulatePair(Random.of(4), { months: 12 });
  const found = testSharpe(Array(12).fill(0).with(5, 0.02), second, Random.of(1));
  expect(Object.values(found).filter((value) => !Number.isFinite(value))).toEqual([]);
});
