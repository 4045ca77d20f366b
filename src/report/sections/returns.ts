/** Returns by year and by month. */
import { Info } from "luxon";
import type { Views } from "../../../db/views.ts";
import { tint } from "../charts/heatmap.ts";
import type { ReportData } from "../data.ts";
import { share } from "../format.ts";
import { folded, type Html, html, note, table } from "../html/page.ts";
import { byStrategy, compound, groupBy, isLambda } from "../rows.ts";

type Month = Views["wealth"];

export function returnsSection({ wealth }: ReportData): Html | undefined {
  const months = wealth.filter(({ netReturn }) => netReturn !== null);
  if (months.length === 0) return undefined;
  const strategies = byStrategy(months);
  const calendarYear = ({ date }: Month): string => date.slice(0, 4);
  const years = [...new Set(months.map(calendarYear))].sort();
  // A fund is valued between decisions too, and its benchmarks are not.
  const until = months
    .flatMap((row) => (isLambda(row) ? [] : row.date))
    .sort()
    .at(-1);
  const compared = (row: Month): boolean => !until || row.date <= until;
  const ends = months.every(compared) ? "" : ` The years end on ${until}, as the benchmarks do.`;
  const yearly = table({
    heading: ["Year", ...strategies.map(([name]) => name)],
    rows: years.map((year) => {
      const held = strategies.map(([, rows]) =>
        rows.filter((row) => calendarYear(row) === year && compared(row)),
      );
      const label = held[0].length < 12 ? `${year}, part year` : year;
      return [label, ...held.map((rows) => cell(rows, 0.6))];
    }),
  });
  const monthly = strategies.map(([name, rows]) => {
    const byMonth = groupBy(rows, ({ date }) => date.slice(0, 7));
    const cells = (year: string): Html[] =>
      MONTHS.map((_, month) =>
        cell(byMonth.get(`${year}-${String(month + 1).padStart(2, "0")}`) ?? [], 0.2),
      );
    const grid = {
      heading: ["Year", ...MONTHS],
      rows: years.map((year) => [year, ...cells(year)]),
    };
    return folded(`${name}, month by month`, table(grid));
  });
  return html`${note(`After fees. Gains are blue, and losses orange.${ends}`)}${yearly}${monthly}`;
}

const MONTHS = Info.months("short", { locale: "en-US" });

/** The compound return of some months, tinted by its share of `scale`, but never too dark. */
function cell(months: Month[], scale: number): Html {
  if (months.length === 0) return html``;
  const total = compound(months) - 1;
  const colour = tint(Math.max(Math.min(total / scale, 0.5), -0.5));
  return html`<span class="tint" style="background:rgb(${colour.join()})">${share(total)}</span>`;
}
