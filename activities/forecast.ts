import type { Id } from "../src/core/encoding.ts";
import { engineBackend } from "../src/core/forecast/forecast.ts";
import type { Forecast } from "../src/core/formulas.ts";
import type { Window } from "../src/core/market/window.ts";
import type { Month, Steps } from "./step.ts";

export async function forecastTailRisk(
  steps: Steps,
  month: Month,
  window: Id<Window>,
): Promise<Id<Forecast>> {
  const { forecast, seed } = (await steps.load(month.plan)).settings;
  // Back ends round differently, so none may take another's result for its own.
  const backend = forecast.model === "qlstm" ? await engineBackend(forecast.engine) : null;
  return steps.run(month, {
    kind: "forecast",
    formula: "forecast",
    inputs: { window },
    settings: { ...forecast, backend, seed, held: month.held },
  });
}
