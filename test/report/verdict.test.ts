import { expect, test } from "vitest";
import { writeVerdict } from "../../src/report/verdict.ts";

/** Each strategy is [CAGR, Sharpe ratio, p-value], beside equal weights with 10% and 0.2. */
function verdict(
  strategies,
  { months = 60, trials = 3, deflatedSharpe = 0.9, samePortfolios = [] } = {},
) {
  const rows = Object.entries({ ...strategies, "equal-weight": [0.1, 0.2] }).map(
    ([strategy, [cagr, sharpe, pValue]]) => ({
      ...{ strategy, months, cagr, sharpe, volatility: 0.04, maxDrawdown: -cagr, meanFees: 1000 },
      ...{
        difference: sharpe - 0.2,
        lower: -1,
        upper: 1,
        pValue,
        trials,
        hurdle: 0.1,
        deflatedSharpe,
      },
    }),
  );
  return writeVerdict({
    performance: rows,
    sharpeTests: rows.slice(0, -1),
    deflatedSharpe: rows,
    samePortfolios,
  }).join("\n");
}

test("a loser is called one", () => {
  const text = verdict({
    "lambda-0": [0.02, 0.05, 0.01],
    "lambda-1": [0.04, 0.1, 0.3],
    "min-variance": [0.1, 0.3, 0.5],
  });
  expect(text).toContain(
    "the 2 strategies earned less than equal weights: 2.0% to 4.0% against 10.0% a year",
  );
  expect(text).toContain("The maximum drawdown was 2.0% to 4.0% against 10.0%");
  expect(text).toContain("lambda-0 is significantly lower than that of equal weights");
  expect(text).toContain("that of lambda-1, is 0.100 against 0.200");
  expect(text).toContain("A simple benchmark, min-variance, had a higher one: 0.300");
});

test("a lead within the noise is not called a win", () => {
  const text = verdict({ "lambda-0": [0.08, 0.1, 0.6], "lambda-1": [0.2, 0.4, 0.06] });
  expect(text).toContain("1 of the 2 strategies earned more");
  expect(text).toContain("No strategy's Sharpe ratio differs significantly");
  expect(text).not.toContain("significantly higher");
});

test("a win comes with the number of trials, and confidence is never rounded up to the bar", () => {
  const text = verdict({ "lambda-1": [0.2, 0.4, 0.01] }, { trials: 1200, deflatedSharpe: 0.9499 });
  expect(text).toContain("lambda-1 is significantly higher than that of equal weights");
  expect(text).toContain("1,200 trials");
  expect(text).toContain("94.9%, short of the usual 95%");
});

test("a short run, and one that is equal weights over again, claim nothing", () => {
  const short = verdict({ "lambda-1": [0.9, 3, null] }, { months: 3, deflatedSharpe: null });
  expect(short).toMatch(/too short to tell skill from luck: the test needs 12 months\.$/);
  expect(verdict({ "lambda-1": [0.1, 0.2, null] })).toMatch(
    /earned no more than.*cannot be tested/s,
  );
});

test("a few months' return is not blown up to a year's", () => {
  expect(verdict({ "lambda-0": [0.21, 0.3, null] }, { months: 6 })).toContain(
    "10.0% against 4.9% in all",
  );
});

test("λ that mostly bought the same are named, with the setting to change", () => {
  const strategies = { "lambda-0.5": [0.1, 0.2, 0.5], "lambda-1": [0.1, 0.2, 0.5] };
  const same = (setting) => ({
    samePortfolios: [{ strategies: Object.keys(strategies), months: 46, setting }],
  });
  expect(verdict(strategies, same("selection.rule"))).toMatch(
    /lambda-0.5 and lambda-1 bought the same portfolio in 46 of 60 months\..*selection.rule to three-objective/,
  );
  expect(verdict(strategies, same("selection.minDiversification"))).toContain(
    "lower selection.minDiversification",
  );
  expect(verdict(strategies)).not.toContain("same portfolio");
});
