import { join } from 'node:path';
import { inScratch, moult, writeFiles } from '../support/index.mjs';

const CODES = new Set(['type-error', 'types-unchecked', 'missing-member', 'call-mismatch', 'internal-error']);

export const checksIn = ({ report, text }) =>
  report.findings?.filter(({ code }) => CODES.has(code)).map((each) => `${each.severity} ${each.code} ${each.file}`) ??
  text;

/** The checks' findings for two folders. A file is one text, or its old and its new one. */
export function planned(files, ...flags) {
  return inScratch(async (dir) => {
    for (const [index, folder] of ['old', 'new'].entries()) {
      const texts = Object.entries(files).map(([name, text]) => [name, Array.isArray(text) ? text[index] : text]);
      writeFiles(join(dir, folder), Object.fromEntries(texts));
    }
    return checksIn(await moult(dir, ['plan', 'old', 'new', ...flags]));
  });
}
