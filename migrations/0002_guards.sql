-- The database refuses to change what is on record. A superuser can get past this, and `verify` then finds it.

create function store.refuse() returns trigger language plpgsql as $$
begin
  raise 'store.% is on record, and refuses this %. Only `rebalancer delete` removes a backtest, and only whole.',
    tg_table_name, lower(tg_op) using errcode = 'restrict_violation';
end $$;

create function store.run_exists(run text) returns boolean language sql
return exists (select from store.runs where id = run);

-- Whether an event holds the digest of the round's records. Resuming a failed backtest opens its round again.
-- It is asked for every record, and only PL/pgSQL keeps its plan.
create function store.is_sealed(run text, round text) returns boolean language plpgsql as $$
begin
  return coalesce((
    select kind <> 'resumed' from store.events
    where run_id = run and (body ->> 'round' = round or (kind = 'resumed' and round = '')) order by seq desc limit 1
  ), false);
end $$;

create function store.is_deleted_backtest(run text) returns boolean language sql
return exists (select from store.deletions where run_id = run)
  and exists (select from store.events where run_id = run and seq = 1 and body ->> 'runKind' = 'backtest');

create trigger fixed before update or truncate on store.results execute function store.refuse();
create trigger fixed before update or truncate on store.events execute function store.refuse();
create trigger fixed before update or truncate on store.records execute function store.refuse();
create trigger fixed before update of id or truncate on store.runs execute function store.refuse();
create trigger fixed before update or delete or truncate on store.deletions execute function store.refuse();

create trigger kept before delete on store.runs
for each row when (not store.is_deleted_backtest(old.id)) execute function store.refuse();

create trigger kept before delete on store.events
for each row when (store.run_exists(old.run_id)) execute function store.refuse();

create trigger kept before delete on store.records
for each row when (store.run_exists(old.run_id) and (old.round = '' or store.is_sealed(old.run_id, old.round)))
execute function store.refuse();

-- It looks only after the check of the reference to the run, which waits for an ending that is being written.
create function store.refuse_if_sealed() returns trigger language plpgsql as $$
begin
  if store.is_sealed(new.run_id, new.round) then
    raise 'The run % has ended, and takes no more records.', new.run_id using errcode = 'restrict_violation';
  end if;
  return null;
end $$;
create trigger sealed after insert on store.records for each row execute function store.refuse_if_sealed();

create function store.is_finished(run text) returns boolean language sql
return exists (select from store.events where run_id = run and kind in ('completed', 'cancelled'));

create trigger sealed before insert on store.events
for each row when (store.is_finished(new.run_id)) execute function store.refuse();
