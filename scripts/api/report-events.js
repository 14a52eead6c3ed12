import { join } from 'node:path';
import ts from 'typescript';

/** The types that the server's events are built to, by the name that each has in the report. */
const SOURCES = {
  stream: ['dist/http/views/event.d.ts', 'EventData'],
  outbox: ['dist/index.d.ts', 'OutboxEvent'],
};

/**
 * The events that leave the process, with every type written out. OpenAPI says of a stream only
 * that it is text. The build must have its declarations.
 */
export function reportEvents(build, sources = SOURCES) {
  const files = Object.values(sources).map(([file]) => join(build, file));
  const program = ts.createProgram(files, { module: ts.ModuleKind.NodeNext, strict: true });
  const checker = program.getTypeChecker();

  const declarations = Object.entries(sources).map(([name, [file, typeName]]) => {
    const module = checker.getSymbolAtLocation(program.getSourceFile(join(build, file)));
    const symbol = checker.tryGetMemberInModuleExports(typeName, module);
    if (!symbol) throw new Error(`${file} no longer exports ${typeName}.`);
    return `export const ${name}: ${print(checker, checker.getDeclaredTypeOfSymbol(symbol))};`;
  });
  const json = 'type Json = null | boolean | number | string | Json[] | { [key: string]: Json };';
  const code = [json, ...declarations].join('\n\n');
  return `## The data of stream events, and outbox events\n\n\`\`\`ts\n\n${code}\n\n\`\`\`\n`;
}

function print(checker, type, indent = '', within = []) {
  // Only JSON itself contains itself.
  if (type.aliasSymbol?.name === 'Json' || within.includes(type)) return 'Json';
  const inner = (one, more = '') => print(checker, one, indent + more, [...within, type]);
  if (type.isUnion()) {
    // An optional Json has lost its name.
    if (checker.typeToString(type) === 'Json | undefined') return 'Json';
    const given = type.types.filter((one) => !(one.flags & ts.TypeFlags.Undefined));
    // Sorted, since the compiler's order depends on what it met first.
    const members = given.map((one) => inner(one)).sort();
    return members.join(' | ').replace('false | true', 'boolean');
  }
  if (checker.isArrayType(type)) return `Array<${inner(checker.getTypeArguments(type)[0])}>`;
  if (!(type.flags & ts.TypeFlags.StructuredType)) return checker.typeToString(type);

  const fields = type.getProperties().map((field) => {
    const mark = field.flags & ts.SymbolFlags.Optional ? '?' : '';
    return `${field.name}${mark}: ${inner(checker.getTypeOfSymbol(field), '  ')};`;
  });
  const values = type.getStringIndexType();
  if (values) fields.push(`[key: string]: ${inner(values, '  ')};`);
  return ['{', ...fields.sort().map((line) => `${indent}  ${line}`), `${indent}}`].join('\n');
}
