-- The tables. Analysts read the views in `public`, so these stay free to change.

-- Every stored value, under the SHA-256 of its content (see src/core/encoding.ts). Runs share them.
create table store.results (
  digest text primary key,
  body jsonb not null,
  arrays bytea not null
);

-- The default compression costs more than most steps do. Not every build of Postgres has the fast one.
do $$ begin
  alter table store.results alter column body set compression lz4, alter column arrays set compression lz4;
exception when feature_not_supported then null;
end $$;

-- Which result a formula gave, under the digest of its inputs and settings.
create table store.cache (
  key text primary key,
  digest text not null references store.results on delete cascade
);
create index on store.cache (digest);

-- The state of an unfinished training, under the key that its result will have.
create table store.checkpoints (
  key text primary key,
  state bytea not null
);

create table store.runs (
  id text primary key,
  queue text not null -- the Temporal task queue that serves it
);

-- All that happened to a run, in order: its status, settings, orders and book follow from these. Each event's seal is
-- the digest of the event and the seal before it.
create table store.events (
  run_id text not null references store.runs on delete cascade,
  seq integer not null,
  at timestamptz(3) not null,
  actor text not null,
  kind text not null,
  body jsonb not null,
  seal text not null,
  primary key (run_id, seq)
);
create index on store.events (run_id, kind, seq);

-- The results that make up a run. The key is what makes a repeated write harmless.
create table store.records (
  run_id text not null references store.runs on delete cascade,
  round text not null, -- one of a mandate's tries at a month; '' for a backtest
  kind text not null,
  date date not null,
  strategy text not null, -- '' for what the strategies share
  digest text not null references store.results,
  attempt integer not null,
  seconds double precision not null,
  cached boolean not null,
  recorded_at timestamptz(3) not null default now(),
  primary key (run_id, kind, date, strategy, round)
);
create index on store.records (digest);
-- Counting trials reads these kinds across all runs.
create index on store.records (kind) where kind in ('market', 'performance', 'evidence');

-- The note that a deleted backtest leaves.
create table store.deletions (
  run_id text primary key,
  name text,
  status text not null,
  digest text,
  seal text not null,
  started_at timestamptz not null,
  deleted_at timestamptz not null default now(),
  deleted_by text not null,
  trials jsonb -- its rows of store.run_trials
);

-- A worker keeps one connection open under its queue's name, which ends with it however it dies.
create view store.served_queues as
select distinct substr(application_name, length('rebalancer serves ') + 1) as queue
from pg_stat_activity
where datname = current_database() and starts_with(application_name, 'rebalancer serves ');
