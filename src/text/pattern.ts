/** A regular expression group for any of these words or groups. `_` stands for a space. */
export function oneOf(words: string): string {
  return `(?:${words.trim().split(/\s+/).join('|').replaceAll('_', '\\x20')})`;
}

/** Compiles a template as a regular expression. Line breaks and their indentation are left out. */
export function pattern(template: TemplateStringsArray, ...parts: string[]): RegExp {
  return new RegExp(String.raw(template, ...parts).replace(/\n\s*/g, ''), 'u');
}

export function matchesOf(expression: RegExp, text: string): RegExpExecArray[] {
  return [...text.matchAll(new RegExp(expression, 'gu'))];
}
