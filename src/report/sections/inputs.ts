/** The run's inputs: its data, with their warnings and exclusions, and its settings. */

import { viewRows } from "../../../db/views.ts";
import { formatCount } from "../../core/phrases.ts";
import type { ReportData } from "../data.ts";
import { flatten, instant, whole } from "../format.ts";
import { columns, folded, type Html, html, note, table } from "../html/page.ts";
import { compareText, distinctDates, groupBy } from "../rows.ts";

const SHORT_LIST = 8;

export async function dataSection(report: ReportData): Promise<Html | undefined> {
  const { db, run, plan, warnings, names } = report;
  if (!plan) return undefined;
  const sources = plan.sources.map(({ role, read, location, first, last, assets }) => {
    const name = read.metric ? `${role}: ${read.metric}` : role;
    return [name, location, first, last, whole(assets)];
  });
  const exclusions = (await viewRows(db, "exclusions", run.runId)).sort(
    (a, b) => compareText(a.asset, b.asset) || compareText(a.date, b.date),
  );
  const groups = groupBy(exclusions, ({ asset, kind }) => `${kind} ${asset}`);
  const periods = [...groups.values()].map((rows) => {
    const dates = distinctDates(rows);
    return [
      names.label(rows[0].asset),
      rows[0].reason,
      dates[0],
      dates[dates.length - 1],
      whole(dates.length),
    ];
  });
  const items = warnings.map(({ message }) => html`<li>${message}</li>`);
  const heading = ["Asset", "First reason", "From", "To", "Decisions"];
  const excluded = table({ heading, rows: periods, labels: 4 });
  const shown = (length: number, noun: string, content: Html): Html => {
    if (length === 0) return note("None.");
    return length > SHORT_LIST ? folded(formatCount(length, noun), content) : content;
  };
  const sourceHeading = ["Data", "Source", "From", "To", "Assets"];
  return html`${sources.length > 0 && table({ heading: sourceHeading, rows: sources, labels: 4 })}
<h3>Warnings</h3>${shown(warnings.length, "warning", html`<ul class="prose">${items}</ul>`)}
<h3>Excluded assets</h3>${shown(periods.length, "exclusion", excluded)}`;
}

export function settingsSection({ run }: ReportData): Html {
  const facts = Object.entries({
    Run: run.runId,
    Started: instant(run.startedAt),
    "Method version": String(run.methodVersion),
    "Trained on": run.backend,
    "Data digest": run.dataDigest,
    Digest: run.digest,
    Seal: run.seal,
  }).flatMap(([name, value]) => (value ? [[name, value]] : []));
  const relevant = run.kind === "backtest" ? { ...run.settings, mandate: {} } : run.settings;
  const settings = flatten(relevant).sort(([a], [b]) => compareText(a, b));
  const half = Math.ceil(settings.length / 2);
  const halves = [settings.slice(0, half), settings.slice(half)].map((rows) =>
    table({ heading: ["Setting", "Value"], rows, labels: 2 }),
  );
  return html`${table({ heading: ["Record", ""], rows: facts, labels: 2 })}
${note("The same data, settings and method version give the same digest on any machine. The seal also covers times and operators' actions.")}
${folded("All settings, defaults included", columns(halves))}`;
}
