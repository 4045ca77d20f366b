/** The parts of a page. `html` escapes all that is put into it, but for other HTML. */
import { createHash } from "node:crypto";
import { raw, html as template } from "hono/html";
import type { HtmlEscapedString } from "hono/utils/html";
import type { Grid } from "../format.ts";
import { SCRIPT } from "./script.ts";
import { STYLE } from "./style.ts";

export type Html = HtmlEscapedString;

/** It gives a promise only when given one, which we never do. */
export const html = template as (strings: TemplateStringsArray, ...values: unknown[]) => Html;

/** Nothing is fetched from elsewhere, and no script runs but ours. */
function policy(script: string): string {
  return [
    "default-src 'none'; base-uri 'none'; img-src data:; style-src 'unsafe-inline'",
    "connect-src 'self'; form-action 'self'",
    `script-src 'sha256-${createHash("sha256").update(script).digest("base64")}'`,
  ].join("; ");
}

/** A `live` page keeps itself up to date. */
export function page(
  title: string,
  body: Html,
  { menu, live, script = SCRIPT }: { menu?: Html; live?: boolean; script?: string } = {},
): Html {
  return html`<!doctype html>
<html lang="en"><head><meta charset="utf-8"><meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="${policy(script)}"><meta name="referrer" content="no-referrer">
<title>${title} · esg-rebalancer</title><link rel="icon" href="data:,"><style>${raw(STYLE)}</style></head>
<body>${menu}<main ${live && "data-live"}>${body}</main><div id="tip" hidden></div>
<script type="module">${raw(script)}</script></body></html>`;
}

/** Text longer than this may wrap. */
const LONG = 28;

export function table({ heading, rows, labels = 1 }: Grid<string | Html>): Html {
  const kind = (cell: string | Html, column: number): Html | false =>
    column < labels &&
    raw(` class="label${typeof cell === "string" && cell.length > LONG ? " long" : ""}"`);
  const head = heading.map((cell, column) => html`<th${kind(cell, column)}>${cell}</th>`);
  const td = (cell: string | Html, column: number) => html`<td${kind(cell, column)}>${cell}</td>`;
  const body = rows.map((row) => html`<tr>${row.map(td)}</tr>`);
  return html`<div class="scroll"><table><thead><tr>${head}</tr></thead><tbody>${body}</tbody></table></div>`;
}

export function figure(title: string, unit: string, content: Html): Html {
  return html`<figure><figcaption>${title} <small>${unit}</small></figcaption>${content}</figure>`;
}

/** Side by side where there is room. */
export function columns(...parts: unknown[]): Html {
  return html`<div class="columns">${parts}</div>`;
}

/** Closed on a screen, and open on paper. */
export function folded(summary: string, content: Html): Html {
  return html`<details><summary>${summary}</summary>${content}</details>`;
}

export function note(text: string): Html {
  return html`<p class="soft">${text}</p>`;
}
