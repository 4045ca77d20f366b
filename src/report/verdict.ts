/** A run's conclusions in sentences, built the same way whether or not they are favourable. */

import type { RunResults } from "../../db/run-results.ts";
import type { Views } from "../../db/views.ts";
import { MIN_TEST_MONTHS } from "../core/inference/sharpe.ts";
import { formatCount } from "../core/phrases.ts";
import { EQUAL_WEIGHT } from "../method/plan.ts";
import { confidence, list, percent, probability, range, ratio, share, whole } from "./format.ts";
import type { Measure } from "./results.ts";
import { isLambda } from "./rows.ts";

type Performance = Views["performance"];

const LEVEL = 0.05;
/** Growth rates this close differ only by rounding. */
const TIE = 1e-9;

/** Paragraphs on performance, λ, significance and the deflated Sharpe ratio, once measured. */
export function writeVerdict(results: RunResults): string[] {
  const own = results.performance.filter(isLambda);
  if (own.length === 0) return [];
  const equal = results.performance.find(({ strategy }) => strategy === EQUAL_WEIGHT);
  const best = own.reduce(higherSharpe);
  const test = equal && significance(results, best, equal);
  const same = [esgVolatility(own, equal), identicalPortfolios(results, best.months)]
    .filter(Boolean)
    .join(" ");
  return [growth(own, equal), same, test, deflation(results, best)].flatMap((text) => text || []);
}

function esgVolatility(own: Performance[], equal?: Performance): string | undefined {
  const [realised, forecast] = (["esgVolatility", "forecastEsgVolatility"] as const).map((key) =>
    own.flatMap((row) => row[key] ?? []),
  );
  if (realised.length === 0) return undefined;
  const expected = forecast.length > 0 ? `, where ${range(forecast, percent)} was forecast` : "";
  const beside = equal
    ? ` Equal weights, which have little by construction, had ${percent(equal.esgVolatility)}.`
    : "";
  return `Monthly ESG volatility was ${range(realised, percent)}${expected}.${beside}`;
}

function identicalPortfolios({ samePortfolios }: RunResults, of: number): string | undefined {
  if (samePortfolios.length === 0) return undefined;
  const [first, ...rest] = samePortfolios.toSorted((a, b) => b.months - a.months);
  const others = rest
    .slice(0, 2)
    .map(({ strategies, months }) => `${list(strategies)} in ${months}`);
  const found = [
    `${list(first.strategies)} bought the same portfolio in ${first.months} of ${formatCount(of, "month")}`,
    ...others,
  ];
  const remedy =
    first.setting === "selection.rule"
      ? "The paper's rule often buys the most diversified portfolio, whatever λ is. To make λ count, set selection.rule to three-objective."
      : "To leave λ more room, lower selection.minDiversification or loosen the constraints.";
  return `λ made little difference: ${found.join("; ")}. ${remedy}`;
}

function higherSharpe(a: Performance, b: Performance): Performance {
  return (b.sharpe ?? -Infinity) > (a.sharpe ?? -Infinity) ? b : a;
}

function growth(own: Performance[], equal?: Performance): string {
  const compared = (measure: (row: Performance) => number, format = share): string =>
    range(own.map(measure), format) + (equal ? ` against ${format(measure(equal))}` : "");
  const figure = (key: Measure, format = share, sign = 1): string =>
    compared((row) => sign * (row[key] ?? Number.NaN), format);
  const { months } = own[0];
  // Annualising a few months would exaggerate them.
  const inAll = compared((row) => (1 + row.cagr) ** (row.months / 12) - 1);
  const subject = own.length === 1 ? own[0].strategy : `the ${own.length} strategies`;
  const ahead = own.filter(({ cagr }) => equal && cagr > equal.cagr + TIE).length;
  const behind = own.filter(({ cagr }) => equal && cagr < equal.cagr - TIE).length;
  let lead = `${ahead} of ${subject} earned more than equal weights:`;
  if (!equal) lead = `${subject} earned`;
  else if (ahead === own.length) lead = `${subject} earned more than equal weights:`;
  else if (ahead === 0)
    lead = `${subject} earned ${behind === own.length ? "less" : "no more"} than equal weights:`;
  const earned = months < 12 ? `${inAll} in all` : `${figure("cagr")} a year`;
  return [
    `Over ${formatCount(months, "month")} and after fees, ${lead} ${earned}.`,
    own[0].volatility !== null && `Monthly volatility was ${figure("volatility")}.`,
    `The maximum drawdown was ${figure("maxDrawdown", share, -1)}.`,
    `Fees were ${figure("meanFees", whole)} a month.`,
  ]
    .filter(Boolean)
    .join(" ");
}

function significance(results: RunResults, best: Performance, equal: Performance): string {
  const { performance, sharpeTests } = results;
  if (best.months < MIN_TEST_MONTHS)
    return `The period is too short to tell skill from luck: the test needs ${MIN_TEST_MONTHS} months.`;
  const test = sharpeTests.find(({ strategy }) => strategy === best.strategy);
  if (!test?.pValue)
    return `The Sharpe ratio of ${best.strategy} cannot be tested against that of equal weights.`;
  const significant = sharpeTests.filter((row) => isLambda(row) && (row.pValue ?? 1) <= LEVEL);
  const [better, worse] = [1, -1].map((sign) => {
    const rows = significant.filter(({ difference }) => Math.sign(difference ?? 0) === sign);
    return list(rows.map(({ strategy }) => strategy));
  });
  const versus = "than that of equal weights, at the 5% level";
  const bestBenchmark = performance.filter((row) => !isLambda(row)).reduce(higherSharpe);
  return [
    better && `The Sharpe ratio of ${better} is significantly higher ${versus}.`,
    worse && `The Sharpe ratio of ${worse} is significantly lower ${versus}.`,
    !better &&
      !worse &&
      "No strategy's Sharpe ratio differs significantly from that of equal weights, at the 5% level: the differences could be luck.",
    `The best monthly Sharpe ratio, that of ${best.strategy}, is ${ratio(best.sharpe)} against ${ratio(equal.sharpe)}:`,
    `a difference of ${ratio(test.difference)} (95% confidence interval ${ratio(test.lower)} to ${ratio(test.upper)},`,
    `p-value ${probability(test.pValue)}).`,
    bestBenchmark !== equal &&
      higherSharpe(best, bestBenchmark) === bestBenchmark &&
      `A simple benchmark, ${bestBenchmark.strategy}, had a higher one: ${ratio(bestBenchmark.sharpe)}.`,
  ]
    .filter(Boolean)
    .join(" ");
}

function deflation({ deflatedSharpe }: RunResults, best: Performance): string | undefined {
  const found = deflatedSharpe.find(({ strategy }) => strategy === best.strategy);
  if (!found || found.deflatedSharpe === null) return undefined;
  const search =
    found.trials === 1
      ? "This is the only trial that the database has seen on these data, so the hurdle is a Sharpe ratio of 0."
      : `The database has seen ${whole(found.trials)} trials on these data, which that p-value does not allow for. ` +
        `With no skill, the best of them would be expected to show a Sharpe ratio of ${ratio(found.hurdle)}.`;
  const passes = found.deflatedSharpe >= 1 - LEVEL;
  const reading = passes ? "though a rising market alone can do that" : "short of the usual 95%";
  return `${search} The deflated Sharpe ratio of ${best.strategy}, the probability that its true ratio is higher than that, is ${confidence(found.deflatedSharpe)}, ${reading}.`;
}
