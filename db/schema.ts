/** The tables and views of `migrations/`, as far as our own queries use them. */
import {
  bigint,
  boolean,
  customType,
  date,
  doublePrecision,
  integer,
  jsonb,
  pgSchema,
  pgView,
  text,
  timestamp,
} from "drizzle-orm/pg-core";
import type { Plan } from "../src/config/plan.ts";
import type { Id } from "../src/core/encoding.ts";
import type { Market } from "../src/core/market/panel.ts";

export type Ending = "completed" | "failed" | "cancelled";
export type Status = Ending | "running" | "interrupted";

/** The seven steps of a decision, and then what a backtest makes of them. */
export type RecordKind =
  | ("ingest" | "covariance" | "bootstrap" | "forecast" | "search" | "select" | "costs")
  | ("valuation" | "performance" | "scorecard");

const bytea = customType<{ data: Uint8Array }>({ dataType: () => "bytea" });
const store = pgSchema("store");

export const results = store.table("results", {
  digest: text().primaryKey(),
  body: jsonb().notNull(),
  arrays: bytea().notNull(),
});

export const cache = store.table("cache", { key: text().primaryKey(), digest: text().notNull() });

export const checkpoints = store.table("checkpoints", { key: text().primaryKey(), state: bytea().notNull() });

export const runs = store.table("runs", {
  id: text().primaryKey(),
  name: text(),
  kind: text().$type<"backtest">().notNull(),
  status: text().$type<Ending | "running">().notNull(),
  queue: text().notNull(),
  plan: text().$type<Id<Plan>>().notNull(),
  market: text().$type<Id<Market>>().notNull(),
  digest: text(),
  error: text(),
  startedAt: timestamp({ withTimezone: true }).notNull().defaultNow(),
  endedAt: timestamp({ withTimezone: true }),
});

export const records = store.table("records", {
  runId: text().notNull(),
  kind: text().$type<RecordKind>().notNull(),
  date: date().notNull(),
  strategy: text().notNull(),
  digest: text().notNull(),
  attempt: integer().notNull(),
  seconds: doublePrecision().notNull(),
  cached: boolean().notNull(),
});

export const deletions = store.table("deletions", {
  runId: text().primaryKey(),
  name: text(),
  status: text().notNull(),
  digest: text(),
  startedAt: timestamp({ withTimezone: true }).notNull(),
  deletedBy: text().notNull(),
});

export const servedQueues = store.view("served_queues", { queue: text().notNull() }).existing();

export const runsView = pgView("runs", {
  runId: text().notNull(),
  name: text(),
  kind: text().notNull(),
  status: text().$type<Status>().notNull(),
  seed: bigint({ mode: "number" }).notNull(),
  methodVersion: integer().notNull(),
  firstMonth: text().notNull(),
  lastMonth: text().notNull(),
  backend: text(),
  digest: text(),
  error: text(),
  startedAt: timestamp({ withTimezone: true }).notNull(),
  endedAt: timestamp({ withTimezone: true }),
}).existing();
