-- Applied only where an embedding model is set and pgvector can be had.
create extension if not exists vector;

create table recommendation.models (
  id integer generated always as identity primary key,
  name text not null,
  dimensions integer not null,
  unique (name, dimensions)
);

-- halfvec, since its index takes 4,000 dimensions where that of vector takes 2,000.
create table recommendation.embeddings (
  item_id bigint not null references recommendation.items on delete cascade,
  model_id integer not null references recommendation.models on delete cascade,
  embedding halfvec not null,
  primary key (item_id, model_id)
);

-- An index needs a fixed number of dimensions, so each model gets one of its own.
create function recommendation.model_id(model text, size integer)
returns integer language plpgsql as $$
declare
  known integer;
begin
  perform pg_advisory_xact_lock(hashtextextended('recommendation models', 0));
  select id into known from recommendation.models where name = model and dimensions = size;
  if not found then
    insert into recommendation.models (name, dimensions) values (model, size)
    returning id into known;
    execute format(
      'create index embeddings_of_model_%1$s on recommendation.embeddings
       using hnsw ((embedding::halfvec(%2$s)) halfvec_cosine_ops) where model_id = %1$s',
      known, size
    );
  end if;
  return known;
end $$;
