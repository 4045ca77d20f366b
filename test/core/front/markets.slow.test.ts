import { expect } from "vitest";
import { historicalTailRisk } from "../../../src/core/forecast/baselines.ts";
import { tradingHistory } from "../../../src/core/market/history.ts";
import { buildWindow } from "../../../src/core/market/window.ts";
import { augmentedCovariance, shrunkCovariance } from "../../../src/core/risk/covariance.ts";
import { dissimilarity } from "../../../src/core/risk/dissimilarity.ts";
import { readMarket } from "../../../src/ingest/market.ts";
import { shared, sharedTest } from "../../support/shared.ts";
import { expectEvenSteps, QUICK, search } from "./problems.ts";

for (const name of ["dow", "eurostoxx", "ftse"]) {
  sharedTest(`on ${name}, hybrid has the bits of exact and both are certified`, async () => {
    const file = (kind) => shared("data", "markets", name, `${kind}.csv`);
    const { market } = await readMarket(
      { prices: file("prices"), esg: file("esg") },
      { lowerIsBetter: false },
    );
    const history = tradingHistory(market, 0);
    for (const date of ["2015-12-31", "2017-06-30", "2020-03-31"]) {
      const { returns, esgReturns } = buildWindow(history, date, {
        months: 48,
        minMonths: 24,
        decisionLag: 0,
      });
      const [financial, esg] = [returns, esgReturns].map(shrunkCovariance);
      for (const lambda of [0, 0.5, 1]) {
        const problem = {
          covariance: augmentedCovariance(financial.covariance, esg.covariance, lambda),
          dissimilarity: dissimilarity(
            financial.correlation,
            historicalTailRisk(returns, 0.05).cvar,
          ),
        };
        const exact = search(problem, "exact");
        expectEvenSteps(exact, QUICK.archive);
        expect(Math.max(...exact.residual)).toBeLessThan(1e-8);
        expect(search(problem, "hybrid").weights).toEqual(exact.weights);
      }
    }
  });
}
