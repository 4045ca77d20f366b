/** The dashboard's pages. They only read; whoever mounts them decides who may. */
import { Hono } from "hono";
import type { Database } from "../../../db/connect.ts";
import { InputError } from "../../core/errors.ts";
import { type Html, html, page } from "../../report/html/page.ts";
import { renderReport } from "../../report/report.ts";
import { MENU, temporalLink } from "./links.ts";
import { comparePage } from "./pages/compare.ts";
import { enrolPage } from "./pages/enrol.ts";
import { mandatePage } from "./pages/mandate.ts";
import { mandatesPage } from "./pages/mandates.ts";
import { monthPage } from "./pages/month.ts";
import { ordersPage } from "./pages/orders.ts";
import { runPage } from "./pages/run.ts";
import { runsPage } from "./pages/runs.ts";

export const MANDATE = "/mandates/:id{[\\w-]+}";
const RUN = "/runs/:id{[\\w-]+}";

/** `temporalUi` is the address of the namespace in Temporal's UI. */
export function dashboard(db: Database, { temporalUi }: { temporalUi?: string } = {}): Hono {
  const temporal = temporalLink(temporalUi);
  return new Hono()
    .get("/", (c) => c.html(runsPage(db, temporal)))
    .get("/mandates", (c) => c.html(mandatesPage(db, temporal)))
    .get(MANDATE, (c) => c.html(mandatePage(db, c.req.param("id"), c.req.query("page"))))
    .get(`${MANDATE}/orders/:set`, (c) =>
      c.html(ordersPage(db, c.req.param("id"), c.req.param("set"))),
    )
    .get(`${MANDATE}/enrol`, (c) => c.html(enrolPage(db, c.req.param("id"))))
    .get("/compare", (c) => c.html(comparePage(db, c.req.queries("run") ?? [])))
    .get(RUN, (c) => c.html(runPage(db, c.req.param("id"), temporal)))
    .get(`${RUN}/months/:date`, (c) =>
      c.html(monthPage(db, c.req.param("id"), c.req.param("date"), temporal)),
    )
    .get(`${RUN}/report.html`, async (c) => {
      const id = c.req.param("id");
      const disposition = `attachment; filename="report-${id.slice(0, 8)}.html"`;
      return c.html(await renderReport(db, id), 200, { "Content-Disposition": disposition });
    })
    .onError((error, c) => {
      if (error instanceof InputError) return c.html(problem("Not found", error.message), 404);
      throw error;
    });
}

function problem(title: string, message: string): Html {
  return page(title, html`<h1>${title}</h1><p>${message}</p>`, { menu: MENU });
}
