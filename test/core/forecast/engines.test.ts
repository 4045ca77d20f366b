import { describe, expect, test } from "vitest";
import { Sampler } from "../../../src/core/forecast/batches.ts";
import { fused } from "../../../src/core/forecast/fused.ts";
import { indexIn, initialise, layerShapes } from "../../../src/core/forecast/network.ts";
import { RECIPES } from "../../../src/core/forecast/recipes.ts";
import { tfjs } from "../../../src/core/forecast/tfjs.ts";
import { Random } from "../../../src/core/numeric/random.ts";
import { clusteredReturns } from "./market.ts";

const UPDATE = { rate: 0.001, epsilon: 1e-4, shrink: 0.99, averaging: 0.7 };

/** Trains from random heads, since heads of zeros would send no gradient to the LSTM. */
function trained(engine, name, assets, steps) {
  const random = Random.of("engines", assets);
  const returns = clusteredReturns(120, assets, random).mul(name === "plain" ? 20 : 1);
  const recipe = RECIPES[name](returns, 0.1);
  const network = engine.createNetwork(recipe.shape, recipe.tables);
  const sampler = new Sampler(recipe, 0.1);
  initialise(network, recipe.shape, null, random);
  const layers = layerShapes(recipe.shape);
  for (let asset = 0; asset < assets; asset++)
    network.state[indexIn(layers.varHead, 0, asset)] = 0.05;
  for (let step = 0; step < steps; step++) {
    sampler.draw(network.batch, random);
    network.train(UPDATE);
  }
  return { ...network, layers };
}

/** The largest difference, as a share of the largest expected value. */
function gap(actual, expected) {
  const largest = (values) => values.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  return largest(actual.map((value, i) => value - expected[i])) / largest(expected);
}

describe.each(["anchored", "plain", "pooled"])("the %s network", (name) => {
  test.each([1, 6, 13, name === "pooled" ? 45 : 32])(
    "has TensorFlow.js's automatic gradients in every layer, with %i assets",
    (assets) => {
      // After one step from zero, Adam's first moment is a tenth of the gradient.
      const networks = [fused, tfjs].map((engine) => trained(engine, name, assets, 1));
      const [{ layers }] = networks;
      const [ours, theirs] = networks.map(({ state }) => state.subarray(layers.cvarHead.end));
      for (const { start, end } of Object.values(layers)) {
        expect(gap(ours.subarray(start, end), theirs.subarray(start, end))).toBeLessThan(5e-4);
      }
    },
  );

  test("has the same weights, moments, average and forecast on both engines after several steps", () => {
    const [ours, theirs] = [fused, tfjs].map((engine) => trained(engine, name, 5, 6));
    const size = ours.layers.cvarHead.end;
    for (let start = 0; start < 4 * size; start += size) {
      expect(
        gap(ours.state.subarray(start, start + size), theirs.state.subarray(start, start + size)),
      ).toBeLessThan(1e-3);
    }
    expect(gap(ours.predict().var, theirs.predict().var)).toBeLessThan(1e-3);
    expect(gap(ours.predict().cvar, theirs.predict().cvar)).toBeLessThan(1e-3);
  });
});
