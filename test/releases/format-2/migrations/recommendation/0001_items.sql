-- One row. Loads take turns by locking it, and ranking reads its totals.
create table recommendation.catalogue (
  only_row boolean primary key default true check (only_row),
  revision integer not null default 0,
  has_own_items boolean not null default false,
  item_count integer not null default 0,
  average_length real not null default 1
);
insert into recommendation.catalogue default values;

-- An entry is what a search returns: one item, or all the chunks of a document.
-- A changed item is a new row, so nothing that was derived from the old one outlives it.
create table recommendation.items (
  id bigint generated always as identity primary key,
  entry_id text not null,
  part integer,
  title text not null,
  overview text not null,
  year integer,
  genres text[],
  url text,
  source text not null,
  title_digest text not null,
  text_digest text not null,
  digest text not null,
  -- Word stems, how often each occurs, and the sum of those counts.
  terms text[] not null,
  counts smallint[] not null,
  length integer not null
)
-- Ranking reads the terms of every match, so keep them uncompressed and in the row.
with (toast_tuple_target = 8000);
create index items_terms on recommendation.items using gin (terms);
create index items_entry on recommendation.items (entry_id);
create index items_title on recommendation.items (title_digest);

-- A load arrives here in batches, unseen by searches, and moves to items in one statement.
create table recommendation.staged_items (
  load_id uuid not null,
  staged_at timestamptz not null default now(),
  like recommendation.items
) with (toast_tuple_target = 8000);
alter table recommendation.staged_items drop column id, drop column source;

-- False, with nothing changed, when the catalogue is no longer the one that the load was planned on.
create function recommendation.finish_load(
  load uuid,
  planned_on integer,
  staged_count integer,
  load_source text,
  is_starter boolean,
  removed bigint[],
  moved bigint[]
) returns boolean language plpgsql as $$
begin
  perform from recommendation.catalogue where revision = planned_on for update;
  if not found then
    return false;
  end if;
  if staged_count <> (select count(*) from recommendation.staged_items where load_id = load) then
    return false;
  end if;

  delete from recommendation.items where id in (select unnest(removed));
  update recommendation.items set source = load_source where id in (select unnest(moved));
  with staged as (
    delete from recommendation.staged_items where load_id = load returning *
  )
  insert into recommendation.items (
    entry_id, part, title, overview, year, genres, url, source,
    title_digest, text_digest, digest, terms, counts, length
  )
  select
    entry_id, part, title, overview, year, genres, url, load_source,
    title_digest, text_digest, digest, terms, counts, length
  from staged;

  update recommendation.catalogue set
    revision = revision + 1,
    has_own_items = not is_starter,
    (item_count, average_length) = (
      select count(*), greatest(avg(length), 1) from recommendation.items
    );
  return true;
end $$;
