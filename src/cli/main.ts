#!/usr/bin/env node
import { createRequire } from 'node:module';
import { Command, Option } from 'commander';
import { describeError } from './client/describe-error.js';
import type { ApprovalsFlags } from './commands/approvals.js';
import type { ChatFlags } from './commands/chat.js';
import type { CheckFlags } from './commands/check.js';
import type { IngestFlags } from './commands/ingest.js';
import type { OutboxFlags } from './commands/outbox.js';
import type { PruneFlags } from './commands/prune.js';
import type { ServeFlags } from './commands/serve.js';
import type { SqlFlags } from './commands/sql.js';
import type { TestFlags } from './commands/test.js';
import type { KindsFlags } from './load-graphs.js';
import { plainText } from '../text/plain-text.js';

// Each command is imported when it is chosen, so that none pays for another's dependencies.

const { version } = createRequire(import.meta.url)('../../package.json') as { version: string };

const program = new Command('turnflow')
  .description('Run conversations as durable workflows.')
  .version(version)
  .configureHelp({ showGlobalOptions: true });

const FILES = 'YAML or JSON workflows, or modules that default-export graphs';
const kinds = new Option('--kinds <module>', 'a module that default-exports a list of task kinds');

program
  .command('init')
  .description('start a TypeScript project with one form and its test')
  .argument('<dir>', 'the folder to write it in, which need not exist')
  .action(async (dir: string) => (await import('./commands/init.js')).init(dir));

program
  .command('serve')
  .description('serve workflows over HTTP')
  .argument('[file...]', `${FILES} (default: the built-in services)`)
  .addOption(kinds)
  .option('--allow-commands', 'let the command tasks of workflow files run programs')
  .option('--watch', 'reload the workflows when one of their files is saved')
  .option('--memory', 'keep sessions in memory only')
  .option('--worker', 'run only background turns, timers and recoveries')
  .option('--allow-unauthenticated', 'let anyone start sessions, without credentials')
  .option('--port <port>', 'port, or 0 for any free one (default: PORT or 3000)')
  .option('--host <host>', 'address to listen on (default: HOST or 127.0.0.1)')
  .action(async (files: string[], flags: ServeFlags) => {
    await (await import('./commands/serve.js')).serve(files, flags);
  });

program
  .command('check')
  .description('report every fault in workflows, without running a task')
  .argument('[file...]', FILES)
  .addOption(kinds)
  .option('--model', 'try the model of the settings, and say what works')
  .action(async (files: string[], flags: CheckFlags) => {
    await (await import('./commands/check.js')).check(files, flags);
  });

program
  .command('test')
  .description('play scripted conversations against workflows, in memory')
  .argument('<path...>', 'scripts, or folders to search for *.test.yaml')
  .option(
    '--serve <file>',
    'the workflow for scripts that name none (default: the built-in services)',
  )
  .addOption(kinds)
  .option('--allow-commands', 'let the command tasks of workflow files run programs')
  .option('--real-model', 'let conversations with no scripted replies call a real model')
  .option('--only <text>', 'play only the conversations whose name contains this')
  .option('--verbose', 'print the transcripts of those that pass too')
  .action(async (paths: string[], flags: TestFlags) => {
    await (await import('./commands/test.js')).test(paths, flags);
  });

program
  .command('graph')
  .description('print workflows as Mermaid flowcharts')
  .argument('[file...]', `${FILES} (default: the built-in services)`)
  .addOption(kinds)
  .action(async (files: string[], flags: KindsFlags) => {
    await (await import('./commands/graph.js')).graph(files, flags);
  });

program
  .command('migrate')
  .description("bring the database's tables up to date")
  .action(async () => (await import('./commands/migrate.js')).migrate());

program
  .command('sql')
  .description('run one read-only SQL statement')
  .argument('<statement>', 'the statement, or - to read it from standard input')
  .option('--json', 'print a JSON array of objects')
  .addOption(new Option('--csv', 'print CSV').conflicts('json'))
  .option('--max-rows <count>', 'the most rows to print', '1000')
  .option('--timeout <duration>', 'how long the statement may take', '30s')
  .action(async (statement: string, flags: SqlFlags) => {
    await (await import('./commands/sql.js')).sql(statement, flags);
  });

program
  .command('prune')
  .description('erase finished or idle sessions')
  .option('--older-than <duration>', 'sessions that finished this long ago, such as 30d')
  .option('--idle <duration>', 'sessions that have waited for a user, or been failed, this long')
  .option('--workflow <id>', 'only sessions of this workflow')
  .option('--batch-size <count>', 'sessions in each transaction', '200')
  .option('--dry-run', 'count them, and erase nothing')
  .action(async (flags: PruneFlags) => (await import('./commands/prune.js')).prune(flags));

program
  .command('ingest')
  .description('load files into the catalogue of the recommendation service')
  .argument('<file...>', 'JSON, JSON Lines, CSV, TSV, Markdown or text')
  .option('--encoding <name>', 'of files with no BOM (default: UTF-8, or else Windows-1252)')
  .action(async (files: string[], flags: IngestFlags) => {
    await (await import('./commands/ingest.js')).ingest(files, flags);
  });

clientCommand('chat')
  .description('talk to a running server')
  .option('--workflow <id>', "workflow of the new session (default: the server's first)")
  .option('--session <id>', 'go on with this session')
  .option('--attach <file...>', 'send these files with the first message')
  .action(async (flags: ChatFlags) => (await import('./commands/chat.js')).chat(flags));

const approvals = clientCommand('approvals')
  .description('list and decide approvals on a running server, and talk to their users')
  .option('--json', 'print JSON');
const approvalCommands = () => import('./commands/approvals.js');

approvals
  .command('list', { isDefault: true })
  .description('list the pending approvals and hand-overs that you may decide')
  .option('--role <role>', 'only those for this role')
  .option('--workflow <id>', 'only those of this workflow')
  .showHelpAfterError('The commands are list, show, approve, reject, write and hand-back.')
  .action(async (_flags, command: Command) => {
    await (await approvalCommands()).listApprovals(command.optsWithGlobals<ApprovalsFlags>());
  });

approvalCommand('show', "print an approval's details and its session's conversation")
  .option('--follow', 'go on printing new messages until it ends')
  .action(async (id: string, _flags, command: Command) => {
    await (await approvalCommands()).showApproval(id, command.optsWithGlobals());
  });

for (const decision of ['approve', 'reject'] as const) {
  const decide = approvalCommand(decision, `${decision} a pending approval`)
    .option('--comment <text>', 'the reason, kept with the approval')
    .action(async (id: string, _flags, command: Command) => {
      await (await approvalCommands()).decideApproval(id, decision, command.optsWithGlobals());
    });
  if (decision === 'reject') continue;
  const collect = (setting: string, earlier: string[] = []) => [...earlier, setting];
  decide
    .option('--set <name=value>', 'fill in a field of its form; may be repeated', collect)
    .option('--payload <json>', 'the whole payload, over which --set is laid');
}

approvalCommand('write', "write to the user of a pending approval's session")
  .argument('<text>', 'the message')
  .action(async (id: string, text: string, _flags, command: Command) => {
    await (await approvalCommands()).writeToUser(id, text, command.optsWithGlobals());
  });

approvalCommand('hand-back', 'end a hand-over, so that the workflow goes on')
  .option('--comment <text>', 'a note, kept with the hand-over')
  .action(async (id: string, _flags, command: Command) => {
    await (await approvalCommands()).handBack(id, command.optsWithGlobals());
  });

function approvalCommand(name: string, description: string): Command {
  return approvals.command(name).description(description).argument('<id>', "the approval's id");
}

const outbox = clientCommand('outbox')
  .description('list and resend the events that a running server could not deliver')
  .option('--pending', 'those still being tried, in place of those given up')
  .option('--workflow <id>', 'only events of this workflow')
  .option('--session <id>', 'only events of this session')
  .option('--json', 'print JSON');

outbox
  .command('list', { isDefault: true })
  .description('list the events that were given up, oldest first')
  .showHelpAfterError('The commands are list and resend.')
  .action(async () => (await import('./commands/outbox.js')).listEvents(outbox.opts()));

outbox
  .command('resend')
  .description('try events again, for another three days')
  .argument('[id...]', "the events' ids")
  .option('--all', 'all that list would show')
  .action(async (ids: string[], _flags, command: Command) => {
    const flags = command.optsWithGlobals<OutboxFlags>();
    await (await import('./commands/outbox.js')).resendEvents(ids, flags);
  });

function clientCommand(name: string): Command {
  return program
    .command(name)
    .option('--url <url>', 'the server (default: TURNFLOW_URL, or HOST and PORT)')
    .option('--key <key>', 'your API key or JWT (default: TURNFLOW_KEY)');
}

// A reader that has seen enough, such as `head`, closes the pipe.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});

try {
  await program.parseAsync();
} catch (error) {
  // A workflow's module may have left timers or sockets that would keep the process alive.
  process.stderr.write(`turnflow: ${plainText(describeError(error))}\n`, () => process.exit(1));
}
