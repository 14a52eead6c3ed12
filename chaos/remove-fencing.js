import { query } from '../test/support/postgres-server.js';

const FUNCTIONS = `
  select proname as name, pg_get_functiondef(oid) as source from pg_proc
  where pronamespace = 'turnflow'::regnamespace and prokind = 'f'`;

/** A function that commits steps is known by what it writes, whatever it is called. */
const COMMITS = /update turnflow\.sessions[^;]*\bstep_count\s*=[^;]*\.token\b/;
const FENCES = [/\s+and\s+\w+\.lease_token = \w+\.token/, /\s+and\s+\w+\.version = \w+\.version/];

// A late commit's rows have numbers that are taken, so the primary keys are a second fence.
const skipTaken = (table) => `
  create function public.skip_taken_${table}() returns trigger language plpgsql as $$
  begin
    perform from turnflow.${table} where session_id = new.session_id and seq = new.seq;
    return case when not found then new end;
  end $$;
  create trigger skip_taken before insert on turnflow.${table}
    for each row execute function public.skip_taken_${table}()`;

/** Changes a scratch database so that any process may commit. It throws if it finds no way to. */
export async function removeFencing(url) {
  const committers = (await query(url, FUNCTIONS)).filter(({ source }) => COMMITS.test(source));
  if (committers.length === 0) throw stale(`no function matches ${COMMITS}`);
  const edited = committers.map(({ name, source }) =>
    source.replace(new RegExp(`${COMMITS.source}[^;]*`, 'g'), (update) => unfenced(name, update)),
  );
  for (const table of ['messages', 'steps', 'replies']) await query(url, skipTaken(table));
  for (const source of edited) await query(url, source);
}

function unfenced(name, update) {
  return FENCES.reduce((text, fence) => {
    if (!fence.test(text)) throw stale(`turnflow.${name} no longer holds ${fence}`);
    return text.replace(fence, '');
  }, update);
}

const stale = (why) =>
  new Error(`The fencing could not be removed: ${why}. Mend chaos/remove-fencing.js.`);
