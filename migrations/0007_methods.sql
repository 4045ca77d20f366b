-- Views that hold for every method version.

-- The message templates of src/core/wording.ts. db/migrate.ts fills them in, and keeps them up to date.
create function store.wording() returns jsonb language sql immutable return '{}'::jsonb;

-- The template for `code`, with each {name} replaced by that field of `facts`.
create function store.word(code text, facts jsonb) returns text language sql stable return (
  select string_agg(case when place % 2 = 0 then facts ->> part else part end, '' order by place)
  from regexp_split_to_table(store.wording() ->> code, '[{}]') with ordinality parts(part, place));

-- Method 1 stored the text itself, and later methods store a code.
create or replace view public.exclusions as
select run_id, date, e ->> 'asset' as asset, e ->> 'kind' as kind,
  coalesce(e ->> 'reason', store.word(e ->> 'kind', e)) as reason
from store.recorded r, jsonb_array_elements(body -> 'exclusions') e
where r.kind = 'ingest';

create or replace view public.binding_limits as
select run_id, strategy, date, coalesce(b ->> 'name', store.word(b ->> 'measure', b)) as limit_name,
  b ->> 'kind' as kind, (b -> 'bound')::float8 as bound, (b -> 'value')::float8 as value, b ->> 'asset' as asset
from store.recorded r, jsonb_array_elements(body -> 'binding') b
where r.kind = 'select';

-- Whatever is not a run's input, history or outcome is a step of a decision.
create or replace view public.steps as
select run_id, date, kind as step, nullif(strategy, '') as strategy, attempt, seconds, cached, digest, recorded_at
from store.standing
where kind not in ('plan', 'market', 'history', 'valuation', 'performance', 'esg-volatility', 'evidence', 'scorecard',
  'attribution');

-- A mandate's method changes with `mandate upgrade`.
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
  where run_id = r.id and kind in ('started', 'updated', 'upgraded') order by seq desc limit 1
) current
left join lateral (
  select body from store.recorded where run_id = r.id and kind = 'plan' order by date desc limit 1
) plan on true;
