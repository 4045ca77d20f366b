import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { LEAN, query, set } from "../support/cli.ts";
import { threeCurrencies } from "../support/currencies.ts";
import { inProcess, succeedHere } from "../support/mandates.ts";
import { scratchFolder } from "../support/markets.ts";
import { serviceEnv } from "../support/services.ts";

test("a hedged fund's returns are split in the view and the report, and it verifies", async () => {
  const env = await serviceEnv();
  const data = JSON.stringify(threeCurrencies().data());
  const flags = [
    ...set({ data, currency: "EUR", hedge: 0.5, lambda: 1, from: "2019-11", to: "2019-12" }),
    ...LEAN,
  ];
  const { conversions } = await inProcess(env, "data", "check", ...flags);
  expect(conversions.map(({ currency }) => currency)).toEqual(["EUR", "GBX", "USD"]);

  const { runId } = await succeedHere(env, "backtest", ...flags);
  const months = await query(
    env,
    `select sum(stock_return + currency_return + hedge_return) - gross_return as rest, sum(weight) as weight
      from currency_returns join wealth using (run_id, strategy, date)
      where run_id = $1 and strategy = 'lambda-1' group by date, gross_return`,
    runId,
  );
  expect(months).toEqual(
    Array(2).fill({ rest: expect.closeTo(0, 14), weight: expect.closeTo(1, 12) }),
  );
  const out = join(scratchFolder(), "report.html");
  await inProcess(env, "report", runId, "--out", out);
  expect(readFileSync(out, "utf8")).toContain("Unhedged exposure");
  expect((await inProcess(env, "verify", runId)).ok).toBe(true);
});
