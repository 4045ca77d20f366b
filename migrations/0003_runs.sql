-- The views that analysts query, here those of a run and its record. Each unpacks stored results, so no number is kept twice.

-- Comments a view and each column named in the pairs that follow. The columns that many views share have a comment
-- already, which a pair may narrow.
create procedure store.describe(name text, about text, variadic pairs text[]) language plpgsql as $$
begin
  execute format('comment on view public.%I is %L', name, about);
  pairs := array[
    'run_id', 'The run''s id.',
    'strategy', 'lambda-0, lambda-0.5 and so on, or a benchmark.',
    'date', 'The decision''s day.',
    'asset', 'The asset''s name in the prices.'] || pairs;
  for i in 1 .. cardinality(pairs) by 2 loop
    continue when i < 8 and not exists (
      select from pg_attribute where attrelid = format('public.%I', name)::regclass and attname = pairs[i]);
    execute format('comment on column public.%I.%I is %L', name, pairs[i], pairs[i + 1]);
  end loop;
end $$;

-- A mandate's rounds that ended in orders: the last for each month held.
create view store.standing_rounds as
select run_id, round, seq = max(seq) over (partition by run_id) as newest
from (
  select distinct on (run_id, body ->> 'held') run_id, body ->> 'round' as round, seq
  from store.events where kind = 'issued' order by run_id, body ->> 'held', seq desc
) issued;

-- The records that the views show. A mandate is measured anew each month, and only its newest measures stand.
create view store.standing as
select * from store.records
where round = '' or case when kind in ('performance', 'evidence', 'scorecard')
  then (run_id, round) in (select run_id, round from store.standing_rounds where newest)
  else (run_id, round) in (select run_id, round from store.standing_rounds) end;

create view store.recorded as
select run_id, kind, date, strategy, body from store.standing join store.results using (digest);

create view public.runs as
select r.id as run_id, started.body ->> 'name' as name, started.body ->> 'runKind' as kind,
  case when latest.kind not in ('started', 'resumed') then latest.kind
    when r.queue in (select queue from store.served_queues) then 'running' else 'interrupted' end as status,
  (current.settings ->> 'seed')::bigint as seed, current.method_version, current.settings,
  current.settings ->> 'from' as first_month, current.settings ->> 'to' as last_month,
  (select string_agg(backend, ', ') from store.recorded s, jsonb_array_elements_text(s.body -> 'backends') backend
    where s.run_id = r.id and s.kind = 'scorecard') as backend,
  plan.body -> 'sources' as sources, plan.body ->> 'market' as data_digest, latest.body ->> 'digest' as digest,
  (select seal from store.events where run_id = r.id order by seq desc limit 1) as seal,
  latest.body ->> 'error' as error, started.at as started_at,
  case when latest.kind not in ('started', 'resumed', 'paused') then latest.at end as ended_at,
  started.body ->> 'sweep' as sweep
from store.runs r
join store.events started on started.run_id = r.id and started.seq = 1
cross join lateral (
  select kind, at, body from store.events
  where run_id = r.id and kind in ('started', 'resumed', 'completed', 'failed', 'cancelled', 'paused', 'stopped')
  order by seq desc limit 1
) latest
cross join lateral (
  select body -> 'settings' as settings, (body -> 'methodVersion')::integer as method_version from store.events
  where run_id = r.id and kind in ('started', 'updated') order by seq desc limit 1
) current
left join lateral (
  select body from store.recorded where run_id = r.id and kind = 'plan' order by date desc limit 1
) plan on true;
call store.describe('runs', 'A row for each backtest or mandate.',
  'name', 'The label given to the run, if any.',
  'kind', 'backtest or mandate.',
  'status', 'running, interrupted (no worker serves it), completed, failed, cancelled, paused or stopped.',
  'seed', 'The seed of every random stream.',
  'method_version', 'The version of the mathematics. The same version, data and settings give the same bits.',
  'settings', 'All settings, defaults included; for a mandate, the current ones.',
  'first_month', 'A backtest''s first month held, as YYYY-MM.',
  'last_month', 'Its last month held, as YYYY-MM.',
  'backend', 'What trained the network: wasm-simd, tensorflow or tfjs-wasm. Null if none did, or until the run completes.',
  'sources', 'How each source of data was read.',
  'data_digest', 'SHA-256 of the data as read, whatever their shape in the files.',
  'digest', 'SHA-256 of the data, the settings that affect results, and the results. Null until a backtest completes, and for a mandate.',
  'seal', 'SHA-256 that chains the whole record so far, times and operators'' actions included.',
  'error', 'Why the run failed.',
  'started_at', 'When the run was first started.',
  'ended_at', 'When it ended.',
  'sweep', 'The id that the backtests of one sweep share. Null for any other run.');

create view public.events as
select run_id, seq, at as recorded_at, actor, kind, body ->> 'reason' as reason, body as details, seal from store.events;
call store.describe('events', 'A row for each thing that happened to a run, operators'' actions included.',
  'seq', 'Its place in the run''s record, from 1.',
  'recorded_at', 'When it was recorded.',
  'actor', 'Who did it, as they named themselves, or system.',
  'kind', 'started, issued, approved, rejected, filled, adjusted, updated, missed, notice, completed and so on.',
  'reason', 'Why, if a reason was given.',
  'details', 'The whole event. Money in it is in cents.',
  'seal', 'The run''s seal just after it.');

create view public.steps as
select run_id, date, kind as step, nullif(strategy, '') as strategy, attempt, seconds, cached, digest, recorded_at
from store.standing
where kind in ('ingest', 'covariance', 'bootstrap', 'forecast', 'search', 'select', 'costs');
call store.describe('steps', 'A row for each result of a decision''s activities.',
  'step', 'ingest, covariance, bootstrap, forecast, search, select or costs.',
  'strategy', 'Null for a step that the strategies share.',
  'attempt', 'The attempt that stored it, from 1.',
  'seconds', 'Processor time that this attempt spent computing, in seconds and to a few milliseconds; 0 if cached. Off Linux, clock time.',
  'cached', 'True if the result was found, not computed.',
  'digest', 'SHA-256 of the result.',
  'recorded_at', 'When it was recorded.');

create view public.deleted_runs as
select run_id, name, status, digest, seal, started_at, deleted_at, deleted_by from store.deletions;
call store.describe('deleted_runs', 'A row for each run that was deleted.',
  'name', 'The label that it had.',
  'status', 'The status that it had.',
  'digest', 'The digest that it had.',
  'seal', 'The seal that it had.',
  'started_at', 'When it was first started.',
  'deleted_at', 'When it was deleted.',
  'deleted_by', 'The operating system''s name for the user who deleted it.');
