import type { Id } from "../../core/encoding.ts";
import {
  engineBackend,
  type ForecastOptions,
  type Forecasts,
  forecastTailRisk as forecastReturns,
} from "../../core/forecast/forecast.ts";
import type { Window } from "../../core/market/window.ts";
import { Random } from "../../core/numeric/random.ts";
import type { Control, Month, Seeded, Steps } from "../step.ts";

export interface Forecast extends Forecasts {
  assets: string[];
  /** The model that the decision uses. */
  model: ForecastOptions["model"];
}

export const forecastTailRisk = {
  kind: "forecast",
  heavy: true,

  async formula(
    { window }: { window: Window },
    settings: Seeded & ForecastOptions & { backend: string | null },
    control: Control,
  ): Promise<Forecast> {
    const random = Random.of(settings.seed, settings.held, "forecast");
    const forecasts = await forecastReturns(window.returns, settings, random, control);
    return { ...forecasts, assets: window.assets, model: settings.model };
  },

  async activity(steps: Steps, month: Month, window: Id<Window>): Promise<Id<Forecast>> {
    const { forecast, seed } = (await steps.load(month.plan)).settings;
    // Back ends round differently, so none may take another's result for its own.
    const backend = forecast.model === "qlstm" ? await engineBackend(forecast.engine) : null;
    return steps.run(month, forecastTailRisk, {
      inputs: { window },
      settings: { ...forecast, backend, seed, held: month.held },
    });
  },
} as const;
