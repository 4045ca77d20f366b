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

type Status =
  "running" | "interrupted" | "completed" | "failed" | "cancelled" | "paused" | "stopped";

const bytea = customType<{ data: Uint8Array }>({ dataType: () => "bytea" });
const store = pgSchema("store");

export const checkpoints = store.table("checkpoints", {
  key: text().primaryKey(),
  state: bytea().notNull(),
});

export const runs = store.table("runs", { id: text().primaryKey(), queue: text().notNull() });

export const events = store.table("events", {
  runId: text().notNull(),
  seq: integer().notNull(),
  at: timestamp({ withTimezone: true }).notNull(),
  actor: text().notNull(),
  kind: text().notNull(),
  body: jsonb().$type<object>().notNull(),
  seal: text().notNull(),
});

export const records = store.table("records", {
  runId: text().notNull(),
  round: text().notNull(),
  /** A step's kind, or plan, market or history. */
  kind: text().notNull(),
  date: date().notNull(),
  strategy: text().notNull(),
  digest: text().notNull(),
  attempt: integer().notNull(),
  seconds: doublePrecision().notNull(),
  cached: boolean().notNull(),
  recordedAt: timestamp({ withTimezone: true }).notNull().defaultNow(),
});

export const deletions = store.table("deletions", {
  runId: text().primaryKey(),
  name: text(),
  status: text().notNull(),
  digest: text(),
  seal: text().notNull(),
  startedAt: timestamp({ withTimezone: true }).notNull(),
  deletedBy: text().notNull(),
  trials: jsonb(),
});

export const servedQueues = store.view("served_queues", { queue: text().notNull() }).existing();

export const runsView = pgView("runs", {
  runId: text().notNull(),
  name: text(),
  kind: text().$type<"backtest" | "mandate">().notNull(),
  status: text().$type<Status>().notNull(),
  seed: bigint({ mode: "number" }).notNull(),
  methodVersion: integer().notNull(),
  firstMonth: text(),
  lastMonth: text(),
  backend: text(),
  digest: text(),
  seal: text().notNull(),
  error: text(),
  startedAt: timestamp({ withTimezone: true }).notNull(),
  endedAt: timestamp({ withTimezone: true }),
  sweep: text(),
}).existing();
