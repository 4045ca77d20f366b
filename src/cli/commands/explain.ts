import { type Choice, type Explanation, explain } from "../../audit/explain/explain.ts";
import type { Margins } from "../../audit/explain/margins.ts";
import type { TracedOrder } from "../../audit/explain/orders.ts";
import { withSource } from "../../audit/source.ts";
import { quote } from "../../core/phrases.ts";
import { withUnit } from "../../report/book.ts";
import { decimal, instant, percent, quantity, significant } from "../../report/format.ts";
import { type OutputFlags, print, table } from "../output.ts";

export async function run(
  wanted: string,
  flags: OutputFlags & { date: string; asset: string },
): Promise<void> {
  const explanation = await withSource(wanted, ({ audited }) =>
    explain(audited, flags.date, flags.asset),
  );
  const { orders, asset } = explanation;
  const traced =
    orders?.length === 0 ? [`No order was issued for ${asset}.`] : (orders ?? []).map(formatOrder);
  print(flags, explanation, [formatExplanation(explanation), ...traced].join("\n\n"));
}

function formatOrder({
  orderId,
  side,
  asset,
  price,
  status,
  answers,
  fills,
  ...order
}: TracedOrder): string {
  const forced = (doubts?: string[]): string => (doubts ? ` Forced: ${doubts.join(" ")}` : "");
  return [
    `The order ${orderId}: ${side} ${quantity(order.quantity)} ${asset}, sized at ${withUnit(decimal(price, 4), order.currency)}. It is ${status}.`,
    ...answers.map(
      ({ answer, by, at, signed, reason, ...rest }) =>
        `${by} ${answer} it on ${instant(at)}, ${signed ? "with a" : "with no"} signature${reason ? `: ${quote(reason)}` : ""}.${forced(rest.forced)}`,
    ),
    ...fills.map(
      (fill) =>
        `${fill.entry} filled ${quantity(fill.quantity)} at ${decimal(fill.price, 4)} on ${fill.date}, for a fee of ${decimal(fill.fee, 2)}${fill.reversedBy ? `, and ${fill.reversedBy} reversed it` : ""}.${forced(fill.forced)}`,
    ),
  ].join("\n  ");
}

function formatExplanation(explanation: Explanation): string {
  const { asset, date, window } = explanation;
  const seen = `The decision of ${date} used the data from ${window.start} to ${window.end}.`;
  if (!explanation.eligible) return `${seen}\n${asset} was not eligible: ${explanation.reason}.`;
  const { figures, model, metrics = [], choices } = explanation;
  const rankings = (
    [
      ["Volatility, monthly", figures.volatility, percent],
      ["ESG volatility, monthly", figures.esgVolatility, percent],
      ["ESG score", figures.esgScore, (value: number): string => decimal(value, 1)],
      [`VaR, daily (${model})`, figures.var, percent],
      [`CVaR, daily (${model})`, figures.cvar, percent],
      ["Expected return, monthly", figures.expectedReturn, percent],
    ] as const
  ).map(([label, { value, median, rank }, format]) => [
    label,
    format(value),
    format(median),
    String(rank),
  ]);
  return [
    `${seen}\n${asset} was one of ${window.assets} eligible assets.`,
    table(["", asset, "Median", "Rank, from the lowest"], rankings),
    ...metrics.map(
      ({ metric, value, dated, universe }) =>
        `${value === null ? `It has no value of ${metric}, which counts against it in any constraint` : `Its ${metric} is ${significant(value)}, dated ${dated}`}. The universe's is ${significant(universe)}.`,
    ),
    ...choices.map((choice) => formatChoice(asset, choice)),
  ].join("\n\n");
}

function formatChoice(asset: string, choice: Choice): string {
  const { strategy, weight, weightRange, point, points, sharpe, fallback, limits } = choice;
  const why = fallback
    ? "the least volatile, as none had a positive expected excess return"
    : `the best by Sharpe ratio (${decimal(sharpe, 3)})`;
  const floor = choice.minDiversification;
  const selected =
    floor === undefined
      ? `Point ${point} of ${points}, counted from the least volatile, was selected: ${why}.`
      : `Of the portfolios with at least ${percent(floor, 1)} of the maximum diversification, this is ${why}.`;
  return [
    `${strategy}: a weight of ${percent(weight)}`,
    weight > 0 &&
      `It contributes ${percent(choice.varianceShare, 1)} of the variance and ${percent(choice.diversificationShare, 1)} of the diversification.`,
    `At the margin it adds ${decimal(choice.marginalVariance, 2)} times as much variance as the average holding, and ${decimal(choice.marginalDiversification, 2)} times as much diversification.`,
    ...(choice.margins ? formatMargins(choice.margins) : []),
    weightRange[1] > 0
      ? `${floor === undefined ? "Along the front" : "Over all values of selection.minDiversification"} its weight ranges from ${percent(weightRange[0])} to ${percent(weightRange[1])}.`
      : `No point of the front holds ${asset}.`,
    point === null
      ? "The holdings were kept, since no point of the front beat them after fees."
      : selected,
    `The portfolio has a mixed volatility of ${percent(choice.volatility)} and a diversification of ${decimal(choice.diversification, 4)}.`,
    ...limits.map(({ name, kind, metric, bound, value }) =>
      kind === "screened-out"
        ? `It is screened out by its ${metric}, or for having no value.`
        : `Binding constraint: the ${name} is ${Number(value.toPrecision(6))}, against a bound of ${Number(bound.toPrecision(6))}.`,
    ),
  ]
    .filter(Boolean)
    .join("\n  ");
}

const HELD_BY: Record<Margins["heldBy"], string> = {
  limit: "A constraint on this asset sets its weight.",
  "no-gain": "It is not held, since it would lower the Sharpe ratio.",
  friction:
    "It was not traded, since transaction costs or a constraint on the portfolio outweigh that.",
  balance: "Its weight is where these balance, together with any costs and constraints.",
};

function formatMargins({ expectedReturn, risk, diversification, heldBy }: Margins): string[] {
  const points = (value: number): string => decimal(10_000 * value, 1);
  return [
    `More of it would be worth ${points(expectedReturn + risk + diversification)} basis points a month on the amount added: ${points(expectedReturn)} for return, ${points(risk)} for risk and ${points(diversification)} for diversification.`,
    HELD_BY[heldBy],
  ];
}
