-- The requests of `mandate trigger`, each for as long as the command waits for its orders. Anyone who can reach Temporal
-- can start a round, so a worker acts only on a request that it finds here, and for one round only.
create table store.triggers (
  id uuid primary key,
  run_id text not null references store.runs on delete cascade,
  request jsonb not null,
  expires_at timestamptz not null,
  round text -- the round that has claimed it
);
