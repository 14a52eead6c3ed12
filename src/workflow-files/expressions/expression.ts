import type { ParseError, ParseResult } from '@marcbachmann/cel-js';
import type { Json } from '../../graph/values/json.js';
import { suggest } from '../../graph/suggest.js';
import { messageOf, TurnflowError } from '../../graph/turnflow-error.js';
import { unknownName } from '../check-shape.js';
import type { Location } from '../location.js';
import { celEnvironment } from './cel-environment.js';
import { fromCel, sharedToCel } from './cel-values.js';
import { metered } from './meter.js';
import { celValueOf, CONTEXT_NAMES, type Scope } from './scope.js';
import { survey, type Use } from './survey.js';

const MAX_LENGTH = 4000;

export type Evaluate<Result = Json> = (scope: Scope) => Result;

type CelError = Pick<ParseError, 'code' | 'range' | 'summary'>;

/** Parses and checks CEL that is written at a location. Gives nothing when it has reported a fault. */
export function compileExpression(
  location: Location,
  text: string,
  names = CONTEXT_NAMES,
  type?: 'bool',
): Evaluate | undefined {
  location.count('expressions');
  const known = ['vars', ...names];
  const checked = check(location, text, known, type);
  if (!checked) return undefined;
  const { uses, calls } = survey(checked.ast);
  if (!checkVars(location, text, uses)) return undefined;

  const { vars } = location.around;
  const used = known.filter((name) => uses.some((use) => use.name === name));
  const keysByName = new Map(used.map((name) => [name, keysReadFrom(name, uses)]));
  // The meter does not count the outermost node, so wrap the expression in a list.
  const run = celEnvironment(known).parse(`[${text}\n][0]`);
  run.check();
  return (scope) => {
    const read = (name: string): unknown =>
      name === 'vars' ? sharedToCel(vars) : celValueOf(name, scope, keysByName.get(name));
    const evaluate = (): Json =>
      fromCel(run(Object.fromEntries(used.map((name) => [name, read(name)]))));
    try {
      return metered(evaluate, calls);
    } catch (error) {
      return refuse(text, explain(error, scope));
    }
  };
}

/** Undefined when the expression also uses the name as a whole. */
function keysReadFrom(name: string, uses: Use[]): string[] | undefined {
  const keys = uses.filter((use) => use.name === name).map(({ key }) => key);
  return keys.every((key) => key !== undefined) ? [...new Set(keys)] : undefined;
}

/** Compiles a field that holds one bare expression. Braces around it are accepted too. */
export function compileBare(location: Location, names?: readonly string[]): Evaluate | undefined {
  return typeof location.value === 'string'
    ? compileExpression(location, withoutBraces(location.value), names)
    : undefined;
}

export function compileCondition(
  location: Location,
  names?: readonly string[],
): Evaluate<boolean> | undefined {
  if (typeof location.value !== 'string') return undefined;
  const text = withoutBraces(location.value);
  const evaluate = compileExpression(location, text, names, 'bool');
  if (!evaluate) return undefined;
  return (scope) => {
    const value = evaluate(scope);
    return typeof value === 'boolean' ? value : refuse(text, 'It must give true or false.');
  };
}

function withoutBraces(text: string): string {
  return /^\{\{(.*)\}\}$/s.exec(text.trim())?.[1] ?? text;
}

function check(
  location: Location,
  text: string,
  known: string[],
  type?: string,
): ParseResult | undefined {
  if (text.trim() === '') return location.fault('An expression is empty.');
  if (text.length > MAX_LENGTH) {
    return location.fault(`An expression may have up to ${MAX_LENGTH} characters.`);
  }
  const environment = celEnvironment(known);
  // Check the wrapped form too, since the wrapping list counts towards the parser's limits.
  const checks = [environment.check(text), environment.check(`[${text}\n][0]`)];
  const failed = checks.find(({ valid }) => !valid);
  if (failed) {
    const { code, range, summary = 'It is nested too deeply' } = failed.error as CelError;
    const message =
      code === 'unknown_variable'
        ? unknownName('name', text.slice(range?.start, range?.end), known)
        : `Bad expression: ${summary}.`;
    return location.faultWithin(text, range?.start ?? 0, message);
  }
  const given = checks[0]?.type;
  if (type && given !== type && given !== 'dyn') {
    return location.faultWithin(text, 0, `A condition must give true or false, not ${given}.`);
  }
  return environment.parse(text);
}

function checkVars(location: Location, text: string, uses: Use[]): boolean {
  const { vars } = location.around;
  let sound = true;
  for (const { name, key, required, end } of uses) {
    if (name !== 'vars' || key === undefined || !required || Object.hasOwn(vars, key)) continue;
    location.faultWithin(text, end - key.length, unknownName('var', key, Object.keys(vars)));
    sound = false;
  }
  return sound;
}

function explain(error: unknown, { ctx }: Scope): string {
  const { code, summary } = error as Partial<CelError>;
  if (!summary) return messageOf(error);
  // Cut the summary short, since it can quote a user's text of any length.
  const cause = `${summary.slice(0, 300)}.`;
  if (code !== 'no_such_key') return cause;
  const hint = suggest(summary.replace('No such key: ', ''), Object.keys(ctx?.getAll() ?? {}));
  return cause + (hint || ' Test for a key that may be absent with has().');
}

function refuse(text: string, cause: string): never {
  const message = `Cannot evaluate "${text.trim().slice(0, 200)}". ${cause}`;
  throw new TurnflowError('invalid_value', message, { retryable: false });
}
