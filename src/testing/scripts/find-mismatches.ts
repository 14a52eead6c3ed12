import { suggest } from '../../graph/suggest.js';
import { isJsonObject, type Json } from '../../graph/values/json.js';
import type { Approval } from '../../storage/records.js';
import type { TestOutcome } from '../test-conversation.js';
import { show } from '../transcript.js';
import type { Expectation, Step, TextRule } from './script-format.js';

export interface Mismatch {
  key: Expectation;
  message: string;
}

/** Each way in which an outcome is not what its step expects. */
export function findMismatches(step: Step, outcome: TestOutcome): Mismatch[] {
  const found: Partial<Record<Expectation, string[]>> = {
    response: compareText('the response', step.response, outcome.response),
    choices: compare('the choices', step.choices, outcome.choices),
    data: compare('data', step.data, outcome.data),
    task: compare('the task', step.task, outcome.task),
    status: compare('the status', step.status, outcome.status),
    waiting_for: compare('waiting_for', step.waiting_for, outcome.waitingFor),
    state: compare('state', step.state, outcome.state),
    approvals: compareApprovals(step.approvals, outcome.approvals),
  };
  return Object.entries(found).flatMap(([key, messages]) =>
    messages.map((message) => ({ key: key as Expectation, message })),
  );
}

function compareText(name: string, rule: TextRule | undefined, text: string): string[] {
  const { contains = [], lacks = [], equals, matches } = rule ?? {};
  const has = (piece: string): boolean => loosely(text).includes(loosely(piece));
  return [
    ...contains.filter((piece) => !has(piece)).map((piece) => `contain ${show(piece)}`),
    ...lacks.filter(has).map((piece) => `lack ${show(piece)}`),
    ...(equals === undefined || equals.normalize().trim() === text.normalize().trim()
      ? []
      : [`be ${show(equals)}`]),
    ...(matches === undefined || matches.test(text) ? [] : [`match ${matches}`]),
  ].map((wanted) => `Expected ${name} to ${wanted}, but found ${show(text)}.`);
}

/** Case, line breaks and the encoding of accents are not what a phrase is looked for by. */
function loosely(text: string): string {
  return text.normalize().toLowerCase().replace(/\s+/g, ' ').trim();
}

/** A map needs only the keys that are expected, a list needs all its items, and null allows none. */
function compare(name: string, expected: Json | undefined, actual: Json | undefined): string[] {
  if (expected === undefined || expected === (actual ?? null)) return [];
  if (isJsonObject(expected) && isJsonObject(actual)) {
    return Object.entries(expected).flatMap(([key, value]) => {
      if (Object.hasOwn(actual, key)) return compare(`${name}.${key}`, value, actual[key]);
      const hint = suggest(key, Object.keys(actual));
      return compare(`${name}.${key}`, value, undefined).map((message) => message + hint);
    });
  }
  if (Array.isArray(expected) && Array.isArray(actual) && expected.length === actual.length) {
    return expected.flatMap((item, index) => compare(`${name}[${index}]`, item, actual[index]));
  }
  return [`Expected ${name} to be ${show(expected)}, but found ${show(actual)}.`];
}

function compareApprovals(expected: Step['approvals'], pending: Approval[]): string[] {
  if (!expected) return [];
  if (expected.length !== pending.length) {
    const found = show(pending.map(({ role, summary }) => ({ role, summary })));
    return [`Expected the pending approvals to number ${expected.length}, but found ${found}.`];
  }
  return pending.flatMap(({ role, summary, kind, details, votes = [] }, index) => {
    const { summary: rule, ...fields } = expected[index] ?? {};
    const name = `approvals[${index}]`;
    const actual = { role, kind: kind ?? null, details: details ?? null, votes: votes.length };
    return [
      ...compare(name, fields as Json, actual),
      ...compareText(`${name}.summary`, rule, summary),
    ];
  });
}
