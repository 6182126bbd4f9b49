// Runs the instrumenter, and with it the check of its output, over the scripts of installed packages.
import { createHash } from 'node:crypto';
import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { instrument } from '../../build/instrument/instrument.js';
import { decode } from '../../build/source/decode.js';
import { declaredFormat, detectFormat } from '../../build/source/format.js';

/** Each distinct script below `dir`, in a steady order. */
export function* scriptsIn(dir) {
  const seen = new Set();
  const paths = readdirSync(dir, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile() && /\.[cm]?js$/.test(entry.name))
    .map((entry) => join(entry.parentPath, entry.name));
  for (const path of paths.toSorted()) {
    const text = decode(readFileSync(path, 'utf8'));
    const hash = createHash('sha1').update(text).digest('hex');
    if (!seen.has(hash)) yield { path, text, hash };
    seen.add(hash);
  }
}

/** Why a script would run as it is, unless it is no JavaScript at all. Half of the scripts count as the project's. */
export function fallbackOf({ path, text, hash }) {
  const project = hash < '8';
  let { opaque } = instrument(text, { format: declaredFormat(path) ?? detectFormat(text), project });
  // Packages also ship files for bundlers, whose format is not the one that Node would give them.
  for (const format of ['module', 'commonjs'])
    if (opaque?.startsWith('it does not parse')) ({ opaque } = instrument(text, { format, project }));
  return opaque?.startsWith('it does not parse') ? undefined : opaque;
}
