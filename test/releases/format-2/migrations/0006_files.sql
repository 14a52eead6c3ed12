-- Files on messages. The bytes are stored first, and belong to nobody until a message lists them.
-- Triggers do the rest, so that every release's fork, delete and prune take the files along.

create table turnflow.files (
  id         text collate "C" primary key,
  -- How many sessions have the file: a fork shares its source's bytes.
  holders    integer not null default 0,
  created_at timestamptz not null default now()
);

create index files_without_holder on turnflow.files (created_at) where holders = 0;

create table turnflow.file_chunks (
  file_id text collate "C" not null references turnflow.files on delete cascade,
  seq     integer not null,
  bytes   bytea not null,
  primary key (file_id, seq)
);

-- Photos and PDFs are compressed already.
alter table turnflow.file_chunks alter column bytes set storage external;

create table turnflow.attachments (
  session_id  text collate "C" not null references turnflow.sessions on delete cascade,
  id          text collate "C" not null,
  message_seq integer not null,
  name        text not null,
  media_type  text not null,
  size        integer not null,
  created_at  timestamptz not null,
  primary key (session_id, id)
);

create function turnflow.hold_files() returns trigger language plpgsql as $$
declare
  listed jsonb;
begin
  for listed in select jsonb_path_query(new.extra, '$.attachments[*]') loop
    update turnflow.files f set holders = holders + 1
    where f.id = listed->>'id' and not exists (
      select from turnflow.attachments a where a.session_id = new.session_id and a.id = f.id
    );
    if found then
      insert into turnflow.attachments values (
        new.session_id, listed->>'id', new.seq, listed->>'name', listed->>'mediaType',
        (listed->>'size')::integer, new.created_at
      );
    end if;
  end loop;
  return null;
end
$$;

create trigger hold_files after insert on turnflow.messages
for each row when (new.extra ? 'attachments') execute function turnflow.hold_files();

-- The count is changed under the file's lock. Looking for other holders instead would leave the
-- file behind when its last two sessions were deleted at once.
create function turnflow.release_file() returns trigger language plpgsql as $$
begin
  update turnflow.files set holders = holders - 1 where id = old.id;
  delete from turnflow.files where id = old.id and holders = 0;
  return null;
end
$$;

create trigger release_file after delete on turnflow.attachments
for each row execute function turnflow.release_file();
