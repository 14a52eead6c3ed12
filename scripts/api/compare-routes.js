// Compares two OpenAPI documents. A request may only be asked for less, and a reply only give more.
import { isDeepStrictEqual } from 'node:util';

const FLOORS = ['minimum', 'exclusiveMinimum', 'minLength', 'minItems', 'minProperties'];
const CEILINGS = ['maximum', 'exclusiveMaximum', 'maxLength', 'maxItems', 'maxProperties'];
/** Whether one of these is tighter than another cannot be told, so any new one counts. */
const RULES = ['pattern', 'format', 'multipleOf', 'uniqueItems', 'allOf', 'not', 'if'];
const ANY_KEY = { type: 'string' };

export function compareRoutes(releasedText, presentText) {
  const [released, present] = [releasedText, presentText].map((text) => routesOf(inline(text)));
  return [...released].flatMap(([key, before]) => {
    const after = present.get(key);
    if (!after) return [`${key}: is gone`];
    const breaks = [...compareRequest(before, after), ...compareReply(before, after)];
    return breaks.map((what) => `${key}: ${what}`);
  });
}

/** Parses a document, with each reference in it replaced by what it names. */
function inline(text) {
  const nodes = [];
  const document = JSON.parse(text, (_key, value) => {
    if (value && typeof value === 'object') nodes.push(value);
    return value;
  });
  const follow = (node) => {
    if (typeof node?.$ref !== 'string') return node;
    const keys = node.$ref.split('/').slice(1);
    return follow(keys.reduce((at, key) => at[key], document));
  };
  for (const node of nodes) {
    for (const key of Object.keys(node)) node[key] = follow(node[key]);
  }
  return document;
}

function routesOf({ paths }) {
  const routes = Object.entries(paths).flatMap(([path, methods]) =>
    Object.entries(methods).map(([method, route]) => [`${method.toUpperCase()} ${path}`, route]),
  );
  return new Map(routes);
}

function* compareRequest(before, after) {
  const isOpen = ({ security = [] }) =>
    security.length === 0 || security.some((one) => Object.keys(one).length === 0);
  if (isOpen(before) && !isOpen(after)) yield 'needs credentials';
  if (before.operationId !== after.operationId) yield `is no longer named ${before.operationId}`;
  if (after.requestBody?.required && !before.requestBody?.required) yield 'needs a body';

  const asObject = ({ parameters = [] }) => {
    const nameOf = (one) => `${one.in}.${one.name}`;
    const properties = Object.fromEntries(parameters.map((one) => [nameOf(one), one.schema]));
    const required = parameters.filter((one) => one.required).map(nameOf);
    return { type: 'object', properties, required };
  };
  yield* compareSchemas(asObject(before), asObject(after), 'request', true);
  yield* compareContent(before.requestBody ?? {}, after.requestBody ?? {}, 'body', true);
}

function* compareReply(before, after) {
  for (const [status, reply] of Object.entries(before.responses)) {
    const kept = after.responses[status];
    if (!kept) {
      yield `${status} is gone`;
      continue;
    }
    for (const name of Object.keys(reply.headers ?? {})) {
      if (!kept.headers?.[name]) yield `${status} header ${name} is gone`;
    }
    yield* compareContent(reply, kept, status, false);
  }
}

function* compareContent(before, after, path, isRequest) {
  const contentOf = (one) => ({ ...one.content, ...one['x-streamed-content'] });
  for (const [mediaType, { schema }] of Object.entries(contentOf(before))) {
    const kept = contentOf(after)[mediaType];
    if (kept) yield* compareSchemas(schema, kept.schema, path, isRequest);
    else yield `${path} as ${mediaType} is gone`;
  }
}

/** A schema's alternatives, each with one type or one value. One that takes anything has neither. */
function variantsOf(schema) {
  if (schema === false) return [];
  if (schema === true || schema === undefined) return [{}];
  const { anyOf, oneOf, enum: values = 'const' in schema && [schema.const], type } = schema;
  if (anyOf ?? oneOf) return (anyOf ?? oneOf).flatMap(variantsOf);
  if (values) {
    const typeOf = (value) => (value === null ? 'null' : typeof value);
    return values.map((value) => ({ type: typeOf(value), value: JSON.stringify(value) }));
  }
  return [type].flat().map((one) => ({ ...schema, type: one }));
}

const typeHolds = (wide, narrow) =>
  !wide.type || wide.type === narrow.type || (wide.type === 'number' && narrow.type === 'integer');
const holds = (wide, narrow) =>
  typeHolds(wide, narrow) && (wide.value === undefined || wide.value === narrow.value);
const nameOf = ({ value, type }) => value ?? type ?? 'anything';

function compareSchemas(released, present, path, isRequest, within = []) {
  if (released === present || within.some(([a, b]) => a === released && b === present)) return [];
  const deeper = [...within, [released, present]];
  const inner = (a, b, step) => compareSchemas(a, b, `${path}${step}`, isRequest, deeper);
  const [before, after] = [released, present].map(variantsOf);

  const breaks = before.flatMap((old) => {
    // A reply may be more exact than it was, so long as no named value is lost.
    const isCounterpart = (one) => holds(one, old) || (!isRequest && holds(old, one));
    const trials = after.filter(isCounterpart).map((one) => {
      return [...compareMembers(old, one, path, isRequest, inner)];
    });
    if (trials.length > 0) return trials.reduce((a, b) => (b.length < a.length ? b : a));
    return isRequest || old.type !== 'null' ? [`${path} can no longer be ${nameOf(old)}`] : [];
  });
  if (isRequest) return breaks;
  // A reply's list of named values may grow, but a client cannot read a new type.
  const strange = after.filter((one) => !before.some((old) => typeHolds(old, one)));
  return [...breaks, ...strange.map((one) => `${path} may now be ${nameOf(one)}`)];
}

function* compareMembers(before, after, path, isRequest, inner) {
  const requires = ({ required = [] }, name) => required.includes(name);
  for (const [name, schema] of Object.entries(before.properties ?? {})) {
    const kept = after.properties?.[name];
    if (kept === undefined) yield `${path}.${name} is gone`;
    else yield* inner(schema, kept, `.${name}`);
    if (kept && !isRequest && requires(before, name) && !requires(after, name)) {
      yield `${path}.${name} may now be absent`;
    }
  }
  yield* inner(before.items, after.items, '[]');
  if (!isRequest) {
    const { format, additionalProperties: values } = before;
    if (format && format !== after.format) yield `${path} is no longer a ${format}`;
    if (values?.type) yield* inner(values, after.additionalProperties, '.*');
    return;
  }

  yield* inner(before.additionalProperties, after.additionalProperties, '.*');
  const keysOf = ({ propertyNames }) => propertyNames ?? ANY_KEY;
  yield* inner(keysOf(before), keysOf(after), "'s keys");
  for (const name of after.required ?? []) {
    if (!requires(before, name)) yield `${path}.${name} is now required`;
  }
  const tighter = [
    ...FLOORS.filter((key) => after[key] > (before[key] ?? -Infinity)),
    ...CEILINGS.filter((key) => after[key] < (before[key] ?? Infinity)),
    ...RULES.filter((key) => after[key] && !isDeepStrictEqual(after[key], before[key])),
  ];
  // A named value has no limits of its own to compare with.
  if (before.value === undefined) yield* tighter.map((key) => `${path} has a tighter ${key}`);
}
