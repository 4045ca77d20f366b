create or replace view public.runs as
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
comment on column public.runs.sweep is 'The id that the backtests of one sweep share. Null for any other run.';
