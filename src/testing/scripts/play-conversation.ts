import { readFile } from 'node:fs/promises';
import { basename } from 'node:path';
import { lookup } from 'mime-types';
import type { Graph } from '../../graph/graph.js';
import { isTurnflowError, messageOf } from '../../graph/turnflow-error.js';
import { withStandInModel } from '../../llm/stand-in-model.js';
import type { NewAttachment } from '../../runner/attachments/upload.js';
import { escapeControls } from '../../text/plain-text.js';
import { TestConversation, TurnFailure } from '../test-conversation.js';
import { findMismatches } from './find-mismatches.js';
import type { Conversation, PlacedStep } from './read-script.js';
import type { Step } from './script-format.js';
import { StepModel } from './step-model.js';

const MOST_STACK_LINES = 4;

export interface Played {
  transcript: string;
  /** Each begins with its place. Empty when the conversation passed. */
  failures: string[];
}

/** Gives the graphs to play against. `isScripted` says whether the conversation scripts a model. */
export type GraphsFor = (isScripted: boolean) => Promise<Graph | readonly Graph[]>;

/** Plays a conversation up to its first step that fails. */
export async function playConversation(
  { place, options, steps }: Conversation,
  graphsFor: GraphsFor,
  realModel = false,
): Promise<Played> {
  const isScripted = steps.some((step) => step.model);
  const graphs = await graphsFor(isScripted);
  let chat: TestConversation;
  try {
    chat = await TestConversation.start(graphs, options);
  } catch (error) {
    return { transcript: '', failures: [escapeControls(`${place}: ${messageOf(error)}`)] };
  }
  const model = new StepModel();
  for (const step of steps) {
    model.begin(step);
    const play = (): Promise<string[]> => playStep(chat, step);
    const failures = await (realModel && !isScripted ? play() : withStandInModel(model, play));
    if (isScripted && model.mismatch) failures.push(`${step.placeOf('model')}: ${model.mismatch}`);
    if (failures.length > 0)
      return { transcript: chat.transcript, failures: failures.map(escapeControls) };
  }
  return { transcript: chat.transcript, failures: [] };
}

/** The transcript, and under it what went wrong. */
export function formatPlayed({ transcript, failures }: Played): string {
  return [transcript, failures.join('\n')].filter(Boolean).join('\n\n');
}

async function playStep(chat: TestConversation, step: PlacedStep): Promise<string[]> {
  const key = step.refused === undefined ? 'fails' : 'refused';
  const code = step[key];
  const wanted = `Expected the step to ${key === 'fails' ? 'fail' : 'be refused'} with ${code}`;
  try {
    await act(chat, step);
    if (code !== undefined) return [`${step.placeOf(key)}: ${wanted}, but it succeeded.`];
  } catch (error) {
    const isOfKind = error instanceof TurnFailure === (key === 'fails');
    if (code === undefined) return [`${step.placeOf()}: ${describe(error)}`];
    if (!isOfKind || !isTurnflowError(error) || error.code !== code) {
      return [`${step.placeOf(key)}: ${wanted}. ${describe(error)}`];
    }
  }
  const mismatches = findMismatches(step, await chat.outcome());
  return mismatches.map(({ key, message }) => `${step.placeOf(key)}: ${message}`);
}

async function act(chat: TestConversation, step: Step): Promise<unknown> {
  const { payload, as, roles, comment } = step;
  if (step.user !== undefined) {
    const attachments = await Promise.all(step.attach?.map(toAttachment) ?? []);
    return chat.say(step.user ?? undefined, { payload, attachments, roles });
  }
  if (step.approve) return chat.approve({ ...step.approve, as, roles, comment, payload });
  if (step.reject) return chat.reject({ ...step.reject, as, roles, comment, payload });
  if (step.staff !== undefined) return chat.writeToUser(step.staff, { as });
  if (step.signal !== undefined) return chat.signal(step.signal, payload);
  if (step.wait !== undefined) return chat.wait(step.wait);
  return step.cancel === null ? chat.cancel() : undefined;
}

async function toAttachment(file: NonNullable<Step['attach']>[number]): Promise<NewAttachment> {
  const { path, text = '', base64, name = basename(path ?? 'file.txt') } = file;
  const written = base64 === undefined ? Buffer.from(text) : Buffer.from(base64, 'base64');
  const content = path === undefined ? written : await readFile(path);
  return { name, mediaType: file.media_type ?? (lookup(name) || undefined), content };
}

/** Further lines are indented, since an error may quote a user. */
function describe(error: unknown): string {
  const message = messageOf(error).replaceAll('\n', '\n    | ');
  if (error instanceof TurnFailure) return [message, ...framesOf(error.cause)].join('\n');
  return isTurnflowError(error) ? `It was refused with ${error.code}: ${message}` : message;
}

/** Where a task threw. Turnflow's own errors say all in their message. */
function framesOf(thrown: unknown): string[] {
  const stack = isTurnflowError(thrown) ? '' : (thrown as Error | undefined)?.stack;
  const lines = String(stack).replace(messageOf(thrown), '').split('\n');
  return lines.filter((line) => /^ +at /.test(line)).slice(0, MOST_STACK_LINES);
}
