// Compares two reports of API Extractor as the compiler reads them. Plain assignability of the whole
// would refuse what a release allows, such as a new error code, and could not say where the fault
// is. So this walks both side by side, and asks the compiler about each pair of leaves.
import { join } from 'node:path';
import ts from 'typescript';
import { ROOT } from '../../test/support/quick-build.js';

const { TypeFlags, SymbolFlags, SignatureKind, ObjectFlags } = ts;

/** Which way a value goes. Of a type that is only named, nothing may be removed. */
const FLIPPED = { given: 'taken', taken: 'given', named: 'named' };

/** The compiler's codes for a name, a module and a member of one that it cannot find. */
const NOT_FOUND = new Set([2304, 2305, 2307, 2503, 2552, 2694, 2724]);

export function compareTypes(releasedReport, presentReport) {
  const { checker, modules } = compile([releasedReport, presentReport]);
  const [released, present] = modules;
  const comparison = new Comparison(checker);
  const resolve = (symbol) =>
    symbol.flags & SymbolFlags.Alias ? checker.getAliasedSymbol(symbol) : symbol;

  const inExports = [...released].flatMap(([name, exported]) => {
    if (!present.has(name)) return [`${name}: is gone`];
    const [before, after] = [exported, present.get(name)].map(resolve);
    const meanings = [
      [SymbolFlags.Value, 'a value', 'given', (one) => checker.getTypeOfSymbol(one)],
      [SymbolFlags.Type, 'a type', 'named', (one) => checker.getDeclaredTypeOfSymbol(one)],
    ].filter(([flag]) => before.flags & flag);
    const breaks = meanings.flatMap(([flag, meaning, way, typeOf]) =>
      after.flags & flag
        ? comparison.types(typeOf(before), typeOf(after), way, name)
        : [`${name}: is no longer ${meaning}`],
    );
    const parametersOf = ({ flags, declarations }) =>
      flags & SymbolFlags.Type ? declarations.find((one) => one.typeParameters) : undefined;
    return [
      ...breaks,
      ...comparison.typeParameters(parametersOf(before), parametersOf(after), name),
    ];
  });
  return [...new Set([...inExports, ...comparison.inNamedTypes])];
}

/** The checker of one program that holds both reports, and each report's exports by name. */
function compile(reports) {
  // They are placed in the checkout, so that their imports of zod, pg and Express are found.
  const texts = new Map(
    reports.map((report, index) => [
      join(ROOT, `report-${index}.d.ts`).replaceAll('\\', '/'),
      // Without the empty export, a declaration file exports everything in it.
      `${/```ts([^]*)```/.exec(report)[1]}\nexport {};`,
    ]),
  );
  const options = { module: ts.ModuleKind.NodeNext, strict: true, types: ['node'] };
  const host = ts.createCompilerHost(options);
  const { readFile } = host;
  host.readFile = (name) => texts.get(name) ?? readFile(name);
  const program = ts.createProgram([...texts.keys()], options, host);
  const checker = program.getTypeChecker();
  const modules = [...texts.keys()].map((name) => {
    const file = program.getSourceFile(name);
    // A name that cannot be found is `any` to the compiler, which would fit everything.
    const [lost] = program.getSemanticDiagnostics(file).filter(({ code }) => NOT_FOUND.has(code));
    if (lost) throw new Error(`A report is not whole: ${lost.messageText}`);
    const exports = checker.getExportsOfModule(checker.getSymbolAtLocation(file));
    return new Map(exports.map((symbol) => [symbol.name, symbol]));
  });
  return { checker, modules };
}

const isOurs = (symbol) =>
  symbol?.declarations?.some((one) => /report-\d\.d\.ts$/.test(one.getSourceFile().fileName));
const isOptional = (symbol) => Boolean(symbol.flags & SymbolFlags.Optional);
const membersOf = (type) => (type.isUnion() ? type.types : [type]);
const isNamedObject = (type) => type.symbol?.flags & (SymbolFlags.Class | SymbolFlags.Interface);
const isUse = (type) => isNamedObject(type) && type.target && type.target !== type;
const nameOf = (type) => {
  const symbol = type.aliasSymbol ?? (isNamedObject(type) ? type.symbol : undefined);
  return isOurs(symbol) ? symbol.name : undefined;
};
const isGeneric = (type) =>
  type.isIntersection() ? type.types.some(isGeneric) : Boolean(type.flags & TypeFlags.Instantiable);
const fewest = (lists) => lists.reduce((a, b) => (b.length < a.length ? b : a));
const isObject = (type) =>
  type.isIntersection() ? type.types.some(isObject) : Boolean(type.flags & TypeFlags.Object);

/**
 * Each method lists the breaks between a released thing and the present one. `way` says whether
 * the library's user is `given` the value, or it is `taken` from them.
 */
class Comparison {
  /** A break in a named type is listed once, here, and not at each place that uses the type. */
  inNamedTypes = [];
  #results = new Map();

  constructor(checker) {
    this.checker = checker;
  }

  types(before, after, way, path) {
    if (before === after) return [];
    const key = `${before.id} ${after.id} ${way}`;
    if (!this.#results.has(key)) {
      // A type that contains itself is sound until the rest of it shows otherwise.
      this.#results.set(key, []);
      // What differs in a use of a generic type may lie in its arguments, which belong to the place.
      const isSame =
        nameOf(before) === nameOf(after) && !isUse(before) && !before.aliasTypeArguments;
      const name = isSame ? nameOf(before) : undefined;
      const breaks = this.#compare(before, after, way, name ?? '');
      if (name) this.inNamedTypes.push(...breaks);
      else this.#results.set(key, breaks);
    }
    return this.#results.get(key).map((rest) => `${path}${rest}`);
  }

  #compare(before, after, way, path) {
    if (after.isTypeParameter() && !membersOf(before).some(isGeneric)) {
      return this.types(before, this.#standIn(after), way, path);
    }
    if (before.isUnion() || after.isUnion()) return this.#unions(before, after, way, path);
    if (!isObject(before) || !isObject(after)) return this.#leaves(before, after, way, path);

    const { checker } = this;
    const isLibrarys = (type) => isNamedObject(type) && !isOurs(type.symbol);
    const argumentsOf = (type) =>
      type.objectFlags & ObjectFlags.Reference ? checker.getTypeArguments(type) : [];
    const inArguments = () =>
      argumentsOf(before)
        .slice(0, Math.min(...[before, after].map((one) => one.target.typeParameters?.length ?? 0)))
        .flatMap((one, at) => this.types(one, argumentsOf(after)[at], way, `${path}<${at}>`));

    if (before.target && before.target === after.target && !isOurs(before.symbol)) {
      if (before.objectFlags & ObjectFlags.Reference) return inArguments();
    }
    if (checker.isArrayType(before) && checker.isArrayType(after)) {
      const isReadonly = after.symbol.name === 'ReadonlyArray';
      if (way !== (isReadonly ? 'given' : 'taken')) return inArguments();
    }
    if ([before, after].some((one) => isLibrarys(one) || checker.isTupleType(one))) {
      return this.#leaves(before, after, way, path);
    }
    // A generic type is compared once, as declared, since its methods can make new ones for ever.
    if (isUse(before) && isUse(after) && before.symbol.name === after.symbol.name) {
      return [...this.types(before.target, after.target, way, path), ...inArguments()];
    }
    // The reports leave out private members, which keep users from making a class's like.
    const isClass = before.symbol?.flags & SymbolFlags.Class;
    return [...this.#objects(before, after, isClass ? 'given' : way, path)];
  }

  /** What a type parameter that is new means to a program that knows nothing of it. */
  #standIn(type) {
    if (!type.isTypeParameter()) return type;
    return this.#standIn(
      type.getDefault() ?? type.getConstraint() ?? this.checker.getUnknownType(),
    );
  }

  #leaves(before, after, way, path) {
    const { checker } = this;
    const flags = ts.TypeFormatFlags.NoTruncation | ts.TypeFormatFlags.InTypeAlias;
    const [was, is] = [before, after].map((type) => checker.typeToString(type, undefined, flags));
    // The two reports' type parameters are strangers to the compiler, and so is all that uses them.
    if (before.isTypeParameter() && after.isTypeParameter()) return [];
    if (isGeneric(before) && was === is) return [];
    const [narrow, wide] = way === 'given' ? [after, before] : [before, after];
    // Another of the same kind of value is an addition, as a new member of a union is.
    const isWidened = before.isLiteral() && checker.getBaseTypeOfLiteralType(before) === after;
    const fits = isWidened || checker.isTypeAssignableTo(narrow, wide);
    return fits ? [] : [`${path}: was ${was}, and is now ${is}`];
  }

  #unions(before, after, way, path) {
    const { checker } = this;
    const olds = membersOf(before);
    const news = olds.some(isGeneric)
      ? membersOf(after)
      : membersOf(after).flatMap((one) => membersOf(this.#standIn(one)));
    const show = (type) => this.#tagOf(type) ?? checker.typeToString(type);
    const isEmpty = (type) => type.flags & (TypeFlags.Null | TypeFlags.Undefined);
    if (way === 'given' && before.flags & (TypeFlags.Unknown | TypeFlags.Any)) return [];

    const breaks = olds.flatMap((old) => {
      if (way !== 'taken' && isEmpty(old)) return [];
      const versions = this.#versionsOf(old, news);
      const trials = (versions ?? news).map((one) => this.types(old, one, way, path));
      if (versions || fewest(trials).length === 0) return fewest(trials);
      return [`${path}: can no longer be ${show(old)}`];
    });
    if (way !== 'given') return breaks;

    // A union may gain members, but not of a kind that its readers have never had to expect.
    const kindOf = (type) => (isObject(type) ? 'object' : checker.getBaseTypeOfLiteralType(type));
    const isExpected = (one) =>
      olds.some((old) => kindOf(old) === kindOf(one) || (isGeneric(old) && isGeneric(one))) ||
      checker.isTypeAssignableTo(one, before);
    const strange = news.filter((one) => !isExpected(one));
    return [...breaks, ...strange.map((one) => `${path}: may now be ${show(one)}`)];
  }

  /** The members of a union that are most like an object which it had, if any is. */
  #versionsOf(old, members) {
    if (!isObject(old)) return undefined;
    const shapeOf = (type) => `${this.#tagOf(type)} ${type.getCallSignatures().length > 0}`;
    const alike = members.filter((one) => isObject(one) && shapeOf(one) === shapeOf(old));
    const named = alike.filter((one) => nameOf(one) === nameOf(old));
    return [named, alike].find((list) => list.length > 0);
  }

  /** The field with one possible text, by which a union's members are told apart. */
  #tagOf(type) {
    if (!isObject(type)) return undefined;
    const typeOf = (field) => this.checker.getTypeOfSymbol(field);
    const field = type.getProperties().find((one) => typeOf(one).isStringLiteral());
    return field && `{ ${field.name}: "${typeOf(field).value}" }`;
  }

  *#objects(before, after, way, path) {
    const { checker } = this;
    const fieldsOf = (type) =>
      // The name of a field such as Symbol.iterator ends in a number of the compiler's own.
      new Map(type.getProperties().map((one) => [checker.symbolToString(one), one]));
    const [olds, news] = [before, after].map(fieldsOf);
    for (const [name, old] of olds) {
      const [kept, place] = [news.get(name), `${path}.${name}`];
      if (kept) {
        const [was, is] = [old, kept].map((one) => checker.getTypeOfSymbol(one));
        yield* this.types(was, is, way, place);
      } else {
        yield `${place}: is gone`;
      }
    }
    if (way === 'taken') {
      for (const [name, field] of news) {
        const wasRequired = olds.has(name) && !isOptional(olds.get(name));
        if (!wasRequired && !isOptional(field)) yield `${path}.${name}: is now required`;
      }
    }

    for (const { keyType, type } of checker.getIndexInfosOfType(before)) {
      const kept = checker.getIndexInfosOfType(after).find((one) => one.keyType === keyType);
      if (kept) yield* this.types(type, kept.type, way, `${path}[]`);
      else yield `${path}: no longer takes any key`;
    }
    for (const kind of [SignatureKind.Call, SignatureKind.Construct]) {
      const overloads = checker.getSignaturesOfType(after, kind);
      for (const old of checker.getSignaturesOfType(before, kind)) {
        const trials = overloads.map((one) => [...this.#signatures(old, one, way, path)]);
        if (trials.length === 0) yield `${path}: can no longer be called`;
        else yield* fewest(trials);
      }
    }
  }

  *#signatures(before, after, way, path) {
    const { checker } = this;
    const needs = ({ parameters }) =>
      parameters.filter(({ valueDeclaration: one }) => {
        return !one.dotDotDotToken && !checker.isOptionalParameter(one);
      }).length;
    if (way === 'given' && needs(after) > needs(before)) yield `${path}: needs more arguments`;
    for (const [at, old] of before.parameters.entries()) {
      const [kept, place] = [after.parameters[at], `${path}(${at + 1})`];
      if (kept) {
        const [was, is] = [old, kept].map((one) => checker.getTypeOfSymbol(one));
        yield* this.types(was, is, FLIPPED[way], place);
      } else {
        yield `${place}: is gone`;
      }
    }
    // What was declared to give nothing has no reader.
    const result = before.getReturnType();
    if (way === 'taken' || !(result.flags & TypeFlags.Void)) {
      yield* this.types(result, after.getReturnType(), way, `${path}()`);
    }
    if (way === 'given') yield* this.typeParameters(before.declaration, after.declaration, path);
  }

  /** Takes two declarations. Type arguments that users wrote out must still fit. */
  *typeParameters(before, after, path) {
    const [olds, news] = [before, after].map((one) => one?.typeParameters ?? []);
    const needs = (list) => list.filter((one) => !one.default).length;
    // A function's first type parameters are inferred, as no caller has written any.
    const isInferred = olds.length === 0 && after && ts.isFunctionLike(after);
    if (isInferred) return;
    if (news.length < olds.length) yield `${path}: takes fewer type arguments`;
    if (needs(news) > needs(olds)) yield `${path}: needs more type arguments`;
    const limitOf = ({ constraint }) =>
      constraint ? this.checker.getTypeFromTypeNode(constraint) : this.checker.getUnknownType();
    for (const [at, old] of olds.slice(0, news.length).entries()) {
      yield* this.types(limitOf(old), limitOf(news[at]), 'taken', `${path}<${old.name.text}>`);
    }
  }
}
