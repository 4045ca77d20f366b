/** Risk and return attribution: over the whole run, or over the month decided on `date`. */
import { type Views, viewRows } from "../../../db/views.ts";
import { sum } from "../../core/numeric/statistics.ts";
import { formatCount } from "../../core/phrases.ts";
import { EQUAL_WEIGHT, INDEX } from "../../method/plan.ts";
import { barChart } from "../charts/bars.ts";
import { COLOURS } from "../charts/plot.ts";
import type { ReportData } from "../data.ts";
import { percent, share } from "../format.ts";
import { columns, folded, type Html, html, note, table } from "../html/page.ts";
import { byStrategy, compareText, compound, distinctDates, groupBy, isLambda } from "../rows.ts";

type Holding = Views["contributions"];
type GroupMonth = Views["attribution"];

const EFFECTS = ["allocation", "selection", "interaction"] as const;
const MEANS = ["weight", "benchmarkWeight", "riskShare"] as const;
type Figure = (typeof EFFECTS | typeof MEANS)[number] | "contribution";

/** A holding or a group over all the months: its mean shares, and the sum of what it earned. */
type Part = Record<Figure | "active", number> & { name: string };

const TOP_HOLDINGS = 6;
const MAX_BARS = 12;
const GREY = "#a9b1ba";

export async function attributionSection(
  report: ReportData,
  date?: string,
): Promise<Html | undefined> {
  const { db, run, names } = report;
  const [allHoldings, allGroups] = await Promise.all([
    viewRows(db, "contributions", run.runId, date),
    viewRows(db, "attribution", run.runId, date),
  ]);
  const strategies = byStrategy(allHoldings.filter(isLambda)).map(([strategy, rows]) => {
    // A month that is still open would count in the mean risk, and not in the return.
    const closed = rows.filter(({ contribution }) => contribution !== null);
    const groups = allGroups.filter((row) => row.strategy === strategy);
    return {
      strategy,
      holdings: (closed.length > 0 ? closed : rows).map((row) =>
        date ? row : { ...row, contribution: row.linkedContribution },
      ),
      groups: date ? groups : groups.map(linked),
    };
  });
  if (strategies.length === 0) return undefined;

  const benchmark = benchmarkName(allGroups);
  const details = strategies.map(({ strategy, holdings, groups }, position) => {
    const content = strategyDetail(report, holdings, groups, benchmark);
    if (strategies.length === 1) return content;
    return position === 0
      ? html`<h3>${strategy}</h3>${content}`
      : folded(`The same for ${strategy}`, content);
  });
  const about = [
    `Risk is the contribution to forecast price volatility${date ? "" : ", averaged over the decisions"}.`,
    !date &&
      "Returns are before fees, and linked so that the contributions sum to the cumulative return.",
    run.kind === "mandate" &&
      "All figures are for the target portfolios, not the orders as filled.",
    allGroups.length === 0 && !names.field && "Give data.groups to see the same by sector.",
  ];
  const grouped = strategies.filter(({ groups }) => groups.some((g) => g.field === names.field));
  return html`${note(about.filter(Boolean).join(" "))}
${grouped.length > 0 && brinsonTable(report, grouped, benchmark)}${details}`;
}

function linked(row: GroupMonth): GroupMonth {
  return {
    ...row,
    contribution: row.linkedContribution,
    allocation: row.linkedAllocation,
    selection: row.linkedSelection,
    interaction: row.linkedInteraction,
  };
}

function benchmarkName(groups: GroupMonth[]): string {
  const used = new Set(groups.map(({ benchmark }) => benchmark));
  if (used.size > 1) return "the benchmark";
  return used.has(INDEX) ? "the index's weights" : "equal weights";
}

function total(rows: Partial<Record<Figure, number | null>>[], figure: Figure): number {
  return sum(rows.map((row) => row[figure] ?? 0));
}

/** `rows` under one name, where the strategy has had so many `months`. */
function summarise(name: string, rows: Partial<Record<Figure, number | null>>[], months = 1): Part {
  return Object.fromEntries([
    ["name", name],
    ["contribution", total(rows, "contribution")],
    ["active", sum(EFFECTS.map((effect) => total(rows, effect)))],
    ...EFFECTS.map((effect) => [effect, total(rows, effect)]),
    ...MEANS.map((figure) => [figure, total(rows, figure) / months]),
  ]);
}

/** The largest in risk first. */
function partsBy<Row extends Holding | GroupMonth>(
  rows: Row[],
  name: (row: Row) => string,
): Part[] {
  const months = distinctDates(rows).length;
  return [...groupBy(rows, name)]
    .map(([key, own]) => summarise(key, own, months))
    .sort((a, b) => b.riskShare - a.riskShare || compareText(a.name, b.name));
}

/** From the benchmark's return to each strategy's. */
function brinsonTable(
  report: ReportData,
  strategies: { strategy: string; groups: GroupMonth[] }[],
  benchmark: string,
): Html {
  const { field } = report.names;
  const steps = strategies.map(({ strategy, groups }) => {
    const rows = groups.filter((row) => row.field === field);
    const { contribution: gross, active, ...effects } = summarise(strategy, rows);
    const net = netReturn(report, strategy, distinctDates(rows));
    return [gross - active, ...EFFECTS.map((effect) => effects[effect]), gross, net - gross, net];
  });
  const labels = [
    `Return of ${benchmark}`,
    `+ Allocation to each ${field}`,
    `+ Selection within each ${field}`,
    "+ Interaction",
    "= Return before fees",
    report.run.kind === "mandate" ? "+ Fees, cash and fills" : "+ Fees",
    "= Return after fees",
  ];
  const all = strategies.flatMap(({ groups }) => groups);
  const [index, equal] = [INDEX, EQUAL_WEIGHT].map(
    (kind) => distinctDates(all.filter((row) => row.benchmark === kind)).length,
  );
  const basis = [
    index > 0 &&
      "The index's weights cover only its members with prices, so their return may differ from the index's own.",
    equal > 0 &&
      `The benchmark is equal weights${index > 0 ? ` in ${formatCount(equal, "month")}` : ""}, not the index: data.membership gives no weights${index > 0 ? " for those" : ""}.`,
  ];
  const grid = {
    heading: ["Brinson–Fachler", ...strategies.map(({ strategy }) => strategy)],
    rows: labels.map((label, row) => [label, ...steps.map((own) => percent(own[row]))]),
  };
  return html`${table(grid)}${note(basis.filter(Boolean).join(" "))}`;
}

/** The return after fees in the months that followed the decisions of `dates`. */
function netReturn({ wealth, run }: ReportData, strategy: string, dates: string[]): number {
  const monthEnds = distinctDates(wealth.filter((row) => row.strategy === EQUAL_WEIGHT));
  const end = monthEnds.find((date) => date > dates[dates.length - 1]) ?? "";
  // A mandate is one book, whatever its λ was at the time.
  const rows = wealth.filter((row) =>
    run.kind === "mandate" ? isLambda(row) : row.strategy === strategy,
  );
  const held = rows.filter(({ date }) => dates[0] < date && date <= end);
  return compound(held) - 1;
}

function strategyDetail(
  { names }: ReportData,
  holdings: Holding[],
  groups: GroupMonth[],
  benchmark: string,
): Html {
  const assets = partsBy(holdings, ({ asset }) => asset);
  const fields = new Map(
    [...groupBy(groups, ({ field }) => field)].map(([field, rows]) => [
      field,
      partsBy(rows, ({ groupName }) => groupName ?? `No ${field}`),
    ]),
  );
  const main = fields.get(names.field ?? "");
  const kind = main ? names.field : "holding";
  const drawn = largest(main ?? assets.map((part) => ({ ...part, name: names.label(part.name) })));
  const labels = drawn.map(({ name }) => name);
  const bars = (name: string, figure: Figure | "active", colour: string) => ({
    name,
    colour,
    values: drawn.map((part) => part[figure]),
  });
  const hasReturns = holdings.some(({ contribution }) => contribution !== null);
  const charts = columns(
    barChart(`Risk by ${kind}`, "share of the forecast volatility, beside the weight", labels, [
      bars("risk", "riskShare", COLOURS[0]),
      bars("weight", "weight", GREY),
    ]),
    hasReturns &&
      (main
        ? barChart(
            `Return by ${kind}`,
            `active return against ${benchmark}: the sum of the three effects`,
            labels,
            [bars("effect", "active", COLOURS[2])],
          )
        : barChart("Return by holding", "contribution, before fees", labels, [
            bars("contribution", "contribution", COLOURS[2]),
          ])),
  );
  const others = [...fields].filter(([field]) => field !== names.field);
  return html`${charts}${main && groupsTable(String(kind), main)}
${holdingsTable(assets, names, hasReturns)}
${others.map(([field, parts]) => folded(`By ${field}`, groupsTable(field, parts)))}`;
}

function largest(parts: Part[]): Part[] {
  const rest = parts.slice(MAX_BARS);
  if (rest.length < 2) return parts;
  return [...parts.slice(0, MAX_BARS), summarise(`${rest.length} others`, rest)];
}

function groupsTable(field: string, parts: Part[]): Html {
  const shares = ["Weight", "Benchmark", "Risk"];
  const returns = ["Contribution", "Allocation", "Selection", "Interaction", "Total effect"];
  return table({
    heading: [capitalised(field), ...shares, ...returns],
    rows: [...parts, summarise("Total", parts)].map((part) => [
      part.name,
      ...MEANS.map((figure) => share(part[figure])),
      ...(["contribution", ...EFFECTS, "active"] as const).map((figure) => percent(part[figure])),
    ]),
  });
}

/** Those that added most and least, and those with most risk. The rest make one row. */
function holdingsTable(parts: Part[], names: ReportData["names"], hasReturns: boolean): Html {
  const sorted = parts.toSorted((a, b) => b.contribution - a.contribution);
  const riskiest = parts.slice(0, TOP_HOLDINGS);
  const middle = sorted
    .slice(TOP_HOLDINGS, -TOP_HOLDINGS)
    .filter((part) => !riskiest.includes(part));
  const rest = new Set(middle.length > 1 ? middle : []);
  const row = (part: Part, asset?: string): string[] => [
    asset === undefined ? part.name : names.label(asset),
    ...(names.field ? [asset === undefined ? "" : names.groups(asset)] : []),
    share(part.weight),
    share(part.riskShare),
    ...(hasReturns ? [percent(part.contribution)] : []),
  ];
  const rows = sorted.filter((part) => !rest.has(part)).map((part) => row(part, part.name));
  if (rest.size > 0) rows.push(row(summarise(`${rest.size} others`, [...rest])));
  const labels = ["Holding", ...(names.field ? [capitalised(names.field)] : [])];
  return table({
    heading: [...labels, "Weight", "Risk", ...(hasReturns ? ["Contribution"] : [])],
    rows: [...rows, row(summarise("Total", parts))],
    labels: labels.length,
  });
}

function capitalised(field: string): string {
  return field.charAt(0).toUpperCase() + field.slice(1);
}
