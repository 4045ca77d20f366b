import { Matrix } from "ml-matrix";
import { describe, expect, test } from "vitest";
import { forecastTailRisk } from "../../../src/core/forecast/forecast.ts";
import { Random } from "../../../src/core/numeric/random.ts";
import { mean } from "../../../src/core/numeric/statistics.ts";
import { clusteredReturns } from "./market.ts";

const OPTIONS = {
  model: "qlstm",
  engine: "fused",
  network: "anchored",
  alpha: 0.05,
  epochs: 2,
  dropout: 0.1,
};
const RETURNS = clusteredReturns(250, 5, Random.of("forecast"));
const forecast = (returns, options, checkpoints?, seed = 1) =>
  forecastTailRisk(returns, { ...OPTIONS, ...options }, Random.of(seed), checkpoints);
const ratios = (values, others) => values.map((value, asset) => value / others[asset]);

test("a baseline trains nothing", async () => {
  const { backend, models } = await forecast(
    RETURNS,
    { model: "filtered" },
    { pause: () => expect.unreachable() },
  );
  expect([backend, Object.keys(models)]).toEqual([null, ["historical", "filtered"]]);
});

test("untrained, the anchored network is filtered historical simulation", async () => {
  const { qlstm, filtered } = (await forecast(RETURNS, { epochs: 0 })).models;
  for (const head of ["var", "cvar"]) {
    for (const ratio of ratios(qlstm[head], filtered[head])) expect(ratio).toBeCloseTo(1, 4);
  }
});

test("the seed decides the forecast", async () => {
  const [first, again, other] = await Promise.all(
    [1, 1, 2].map((seed) => forecast(RETURNS, {}, undefined, seed)),
  );
  expect(again).toEqual(first);
  expect(other.models.qlstm).not.toEqual(first.models.qlstm);
});

describe.each([
  ["fused", "anchored"],
  ["fused", "plain"],
  ["tfjs", "anchored"],
])("on %s, the %s network", (engine, network) => {
  test("goes on from the snapshot of a cancelled training to the same bits", async () => {
    let saved: Uint8Array;
    const cancel = (_, snapshot) => {
      saved = snapshot();
      throw new Error("cancelled");
    };
    await expect(forecast(RETURNS, { engine, network }, { pause: cancel })).rejects.toThrow(
      "cancelled",
    );
    const epochs = [];
    const resumed = await forecast(
      RETURNS,
      { engine, network },
      { saved, pause: (epoch) => epochs.push(epoch) },
    );
    expect(epochs).toEqual([2]);
    expect(resumed).toEqual(await forecast(RETURNS, { engine, network }));
  });
});

test("a snapshot that was cut short is passed over", async () => {
  const resumed = await forecast(
    RETURNS,
    {},
    { saved: new Uint8Array(100).fill(1), pause: () => {} },
  );
  expect(resumed).toEqual(await forecast(RETURNS, {}));
});

describe.each(["anchored", "plain"])(
  "the %s network's CVaR is positive, finite and no less than VaR",
  (network) => {
    const awkward = Array.from({ length: 60 }, (_, day) => [
      0,
      0.01,
      -0.01,
      day === 30 ? 99 : 0,
      day === 59 ? -0.99 : 1e-9,
    ]);
    test.each([
      ["one asset", clusteredReturns(250, 1, Random.of(1))],
      ["300 assets", clusteredReturns(100, 300, Random.of(1))],
      ["fewer days than a path", clusteredReturns(2, 3, Random.of(1))],
      ["assets that stand still, never lose, never gain or jump", new Matrix(awkward)],
    ])("with %s", async (_, returns) => {
      const { qlstm } = (await forecast(returns, { network, epochs: 5 })).models;
      expect(qlstm.cvar).toHaveLength(returns.columns);
      qlstm.cvar.forEach((cvar, asset) => {
        expect(qlstm.var[asset]).toBeGreaterThanOrEqual(0);
        expect(cvar).toBeGreaterThanOrEqual(Math.max(qlstm.var[asset], Number.MIN_VALUE));
        expect(cvar).toBeLessThan(Infinity);
      });
    });
  },
);

test("the network learns a warning sign that filtering cannot see", async () => {
  // Asset 0 turns from rising to falling 15 days before each storm in the others.
  const market = (days) => {
    const random = Random.of("warning");
    const stormy = (day) => Math.floor(day / 30) % 4 === 3;
    const row = (day) => [
      0.01 * (stormy(day + 15) ? -1 : 1),
      ...Array.from({ length: 3 }, () => (stormy(day) ? 0.03 : 0.01) * random.normal()),
    ];
    return new Matrix(Array.from({ length: days }, (_, day) => row(day)));
  };
  const correction = async (days) => {
    const { qlstm, filtered } = (await forecast(market(days), { epochs: 200 })).models;
    return ["var", "cvar"].map((head) => mean(ratios(qlstm[head], filtered[head]).slice(1)));
  };
  const [warned, calm] = [await correction(8 * 120 + 89), await correction(8 * 120 + 45)];
  expect(warned[0]).toBeGreaterThan(1.4 * calm[0]);
  expect(warned[1]).toBeGreaterThan(1.2 * calm[1]);
});
