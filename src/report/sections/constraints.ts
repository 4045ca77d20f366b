/** How often each constraint was binding. */
import { type Views, viewRows } from "../../../db/views.ts";
import { formatCount } from "../../core/phrases.ts";
import type { ReportData } from "../data.ts";
import { whole } from "../format.ts";
import { folded, type Html, html, note, table } from "../html/page.ts";
import { byStrategy, distinctDates, groupBy } from "../rows.ts";

/** The kinds that a reader could not guess. */
const KINDS = {
  "max-small-issuer": "is the 5% of the UCITS 5/10/40 rule",
  "max-issuer": "is the 10% of the UCITS rule",
  "max-large-issuers": "is the 40% of the UCITS rule",
  "eased-turnover": "means that the cap on turnover was relaxed to meet the other constraints",
};

export async function constraintsSection({ db, run }: ReportData): Promise<Html | undefined> {
  const binding = await viewRows(db, "binding_limits", run.runId);
  if (binding.length === 0) return undefined;
  const constraintKey = ({ kind, asset, limitName }: Views["binding_limits"]): string =>
    asset === null ? `${kind} ${limitName}` : kind;
  const rows = byStrategy(binding).flatMap(([strategy, own]) =>
    [...groupBy(own, constraintKey).values()]
      .sort((a, b) => b.length - a.length)
      .map((found) => {
        const names = new Set(found.map(({ limitName }) => limitName));
        const name = names.size > 1 ? `weights of ${names.size} assets` : found[0].limitName;
        return [strategy, name, found[0].kind, whole(distinctDates(found).length)];
      }),
  );
  const heading = ["Strategy", "Constraint", "Kind", "Decisions at which it was binding"];
  const grid = table({ heading, rows, labels: 3 });
  const shown = rows.length > 15 ? folded(formatCount(rows.length, "constraint"), grid) : grid;
  const explained = Object.entries(KINDS).flatMap(([kind, meaning]) =>
    binding.some((row) => row.kind === kind) ? `The kind ${kind} ${meaning}.` : [],
  );
  const about = [
    "A constraint is binding when the target portfolio is at its bound.",
    ...explained,
  ];
  return html`${note(about.join(" "))}${shown}`;
}
