// Writes the type declarations that CommonJS files get. Under `module: node16`, TypeScript lets no CommonJS file import
// the types of an ES module, although Node can `require` one. So they are copied to a folder that counts as CommonJS.
import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';

/** Copies the declarations of `entries`, and all that they import, to `commonjs` inside `dist`. */
export function writeCommonJsTypes(dist, entries) {
  const target = join(dist, 'commonjs');
  rmSync(target, { recursive: true, force: true });
  // The loop also reaches the names that it adds.
  const names = new Set(entries);
  for (const name of names) {
    const source = join(dist, `${name}.d.ts`);
    cpSync(source, join(target, `${name}.d.ts`));
    for (const [, link] of readFileSync(source, 'utf8').matchAll(/(?:from |import\()['"](\.[^'"]+)\.js['"]/g))
      names.add(join(dirname(name), link));
  }
  writeFileSync(join(target, 'package.json'), '{ "type": "commonjs" }\n');
}
