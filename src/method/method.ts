import type { z } from "zod";
import { decisiveSettings, type Settings, settingsSchema } from "../config/settings.ts";
import { METHOD_VERSIONS } from "../config/versions.ts";
import { type Screen, screenAssets } from "../core/universe/eligibility.ts";
import { READING_RULES, type ReadingRules } from "../ingest/market.ts";
import { MANDATE_RULES, type MandateRules } from "./mandate.ts";
import { type Plan, planMonths, type Reading } from "./plan.ts";
import type { Step } from "./step.ts";
import { STEPS } from "./steps/index.ts";

/** The steps that an earlier version may lack. */
type AddedLater = "esgVolatility" | "attribution" | "measureMetrics";

/** All that a run's record depends on. Once a version is released, none of it may move a bit. */
export interface Method {
  version: number;
  /** Checks the settings, and fills in this version's defaults. */
  settingsSchema: z.ZodType<Settings>;
  /** The settings that a backtest's digest covers. */
  decisiveSettings(settings: Settings): object;
  reading: ReadingRules;
  /** Which assets take part in a decision. */
  screen: Screen;
  planMonths(settings: Settings, reading: Reading, screen: Screen): Omit<Plan, "methodVersion">;
  steps: Record<Exclude<keyof typeof STEPS, AddedLater>, Step> & Partial<Record<AddedLater, Step>>;
  mandate: MandateRules;
  /** What a mandate would gain from the newest version. */
  upgradeBrings: string[];
}

export const NEWEST: Method = {
  version: METHOD_VERSIONS.length,
  settingsSchema,
  decisiveSettings,
  reading: READING_RULES,
  screen: screenAssets,
  planMonths,
  steps: STEPS,
  mandate: MANDATE_RULES,
  upgradeBrings: [],
};
