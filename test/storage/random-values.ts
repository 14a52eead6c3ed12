import fc from 'fast-check';

const ODD_TEXTS = ['a\0b', 'half \ud83d', '\\u0000', '__proto__', 'constructor', '', '10', 'é😀'];

export const text = fc.oneof(fc.constantFrom(...ODD_TEXTS), fc.string({ unit: 'binary' }));
export const KEYS = ['a', 'bb', ...ODD_TEXTS];
export const key = fc.constantFrom(...KEYS);
export const signalName = fc.constantFrom('paid', 'sent');
export const json = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 2 },
    fc.oneof(
      text,
      fc.constantFrom(null, false, 0),
      fc.double({ noNaN: true, noDefaultInfinity: true }),
    ),
    fc.array(tie('value'), { maxLength: 3 }),
    fc.array(fc.tuple(key, tie('value')), { maxLength: 3 }).map(Object.fromEntries),
  ),
})).value;

export const maybe = (arbitrary) => fc.option(arbitrary, { nil: undefined, freq: 2 });
export const tagged = (kind, fields = {}) => fc.record({ kind: fc.constant(kind), ...fields });
export const often = (weight, arbitrary) => ({ weight, arbitrary });
