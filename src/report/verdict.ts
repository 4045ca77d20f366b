/** The answer in plain sentences. Each is built the same way whether it flatters the strategies or not. */
import type { Views } from "../../db/views.ts";
import { EQUAL_WEIGHT } from "../config/plan.ts";
import { LEAST_MONTHS } from "../core/inference/sharpe.ts";
import { count, decimal, list, percent, probability, range, ratio, share, whole } from "./format.ts";
import type { Measure, Outcome } from "./outcome.ts";
import { isOwn } from "./rows.ts";

type Performance = Views["performance"];

const LEVEL = 0.05;

/** Paragraphs: what happened, whether it is luck, and how hard it was searched for. None for a run not yet measured. */
export function verdictOf(outcome: Outcome): string[] {
  const own = outcome.performance.filter(isOwn);
  if (own.length === 0) return [];
  const equal = outcome.performance.find(({ strategy }) => strategy === EQUAL_WEIGHT);
  const best = own.reduce(higherSharpe);
  return [growth(own, equal), equal && luck(outcome, best, equal), deflation(outcome, best)].flatMap(
    (paragraph) => paragraph || [],
  );
}

function higherSharpe(a: Performance, b: Performance): Performance {
  return (b.sharpe ?? -Infinity) > (a.sharpe ?? -Infinity) ? b : a;
}

function growth(own: Performance[], equal?: Performance): string {
  const figure = (key: Measure, format = share): string =>
    range(
      own.map((row) => row[key] as number),
      format,
    ) + (equal ? ` against ${format(equal[key])}` : "");
  const subject = own.length === 1 ? own[0].strategy : `the ${own.length} strategies`;
  const ahead = own.filter(({ cagr }) => equal && cagr > equal.cagr + 1e-9).length;
  const behind = own.filter(({ cagr }) => equal && cagr < equal.cagr - 1e-9).length;
  let lead = `${ahead} of ${subject} earned more than equal weights`;
  if (ahead === own.length) lead = `${subject} earned more than equal weights`;
  else if (behind === own.length) lead = `${subject} earned less than equal weights`;
  else if (ahead === 0) lead = equal ? `${subject} earned no more than equal weights` : `${subject} had no benchmark`;
  const volatility = own[0].volatility === null ? "" : `monthly volatility ${figure("volatility")}, `;
  return (
    `Over ${count(own[0].months, "month")} and after fees, ${lead}: growth was ${figure("cagr")} a year. ` +
    `The deepest drawdown was ${figure("maxDrawdown")}, ${volatility}and fees ${figure("meanFees", whole)} a month.`
  );
}

function luck({ performance, sharpeTests }: Outcome, best: Performance, equal: Performance): string {
  if (best.months < LEAST_MONTHS)
    return `That is too short to tell skill from luck: the test needs ${LEAST_MONTHS} months.`;
  const test = sharpeTests.find(({ strategy }) => strategy === best.strategy);
  if (!test?.pValue) return `The Sharpe ratio of ${best.strategy} cannot be tested against that of equal weights.`;
  const named = (sign: number): string =>
    list(
      sharpeTests
        .filter((row) => isOwn(row) && (row.pValue ?? 1) <= LEVEL && Math.sign(row.difference ?? 0) === sign)
        .map(({ strategy }) => strategy),
    );
  const [better, worse] = [named(1), named(-1)];
  const rival = performance.filter((row) => !isOwn(row)).reduce(higherSharpe);
  return [
    better && `For the risk taken, ${better} beat equal weights by more than luck readily explains.`,
    worse && `For the risk taken, ${worse} did worse than equal weights by more than luck readily explains.`,
    !better && !worse && "For the risk taken, no difference from equal weights is more than luck could explain.",
    `The best monthly Sharpe ratio, that of ${best.strategy}, is ${ratio(best.sharpe)} against ${ratio(equal.sharpe)}:`,
    `a difference of ${ratio(test.difference)} (95% interval ${ratio(test.lower)} to ${ratio(test.upper)},`,
    `p-value ${probability(test.pValue)}).`,
    rival !== equal &&
      higherSharpe(best, rival) === rival &&
      `The simpler benchmark ${rival.strategy} did better still, with ${ratio(rival.sharpe)}.`,
  ]
    .filter(Boolean)
    .join(" ");
}

function deflation({ deflatedSharpe }: Outcome, best: Performance): string | undefined {
  const found = deflatedSharpe.find(({ strategy }) => strategy === best.strategy);
  if (!found || found.deflatedSharpe === null) return undefined;
  const confidence = Math.floor(found.deflatedSharpe * 1000) / 1000;
  return (
    `This database has seen ${count(found.trials, "trial")} on these data, and the p-value ignores all but one. ` +
    `With no skill, their best would be expected to show a Sharpe ratio of ${decimal(found.hurdle, 3)}. ` +
    `The confidence that ${best.strategy} truly exceeds that is ${percent(confidence, 1)}, ` +
    `${confidence >= 1 - LEVEL ? "a bar that a rising market alone can clear" : "short of the usual 95%"}.`
  );
}
