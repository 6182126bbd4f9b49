// Checks each file of a new version by itself: is it completely written, does it parse, and can it be replaced?
import { dirname } from 'node:path';
import { instrumented } from '../../instrument/cache.js';
import { type Finding, HANDOVER_HINT, type Place } from '../../model/findings/finding.js';
import type { ModuleFile, ModuleFormat } from '../../model/program.js';
import { positionAt, readText } from '../../source/decode.js';
import { isTypescript, locate } from '../../source/location.js';
import { isTooDeep, TOO_DEEP } from '../../source/nesting.js';
import { packageScope } from '../../source/settings.js';
import { projectOf } from '../../source/typescript/config/projects.js';
import { describeMissing } from '../../source/typescript/config/tsconfig.js';
import { get } from '../../store/contents.js';
import { jsonProblem, type Disk } from './disk.js';
import { inScript, inText, refusal } from './findings.js';
import { ownerOf, rootOf } from './running-modules.js';
import { isChanged, placeOf, type Vertex } from './types.js';

const WAIT = 'wait until the file is written, then update again';
const FORMATS: Record<ModuleFormat, string> = {
  module: 'an ES module',
  commonjs: 'CommonJS',
  json: 'JSON',
  addon: 'a native addon',
};

const topOf = ({ name }: ModuleFile): Place => ({ file: name, line: 1 });

function halfWritten({ file, old, reading: { text } }: Vertex, disk: Disk, isWhole: boolean): Finding | undefined {
  const { unreadable } = disk.contents(file.path);
  if (unreadable)
    return refusal(
      'missing-module',
      topOf(file),
      `cannot read the file: ${unreadable}`,
      'make it readable, then update again',
    );
  if (disk.changedSinceRead(file.path))
    return refusal('half-written', topOf(file), 'the file changed while it was being read', WAIT);
  if (isWhole || old?.hash === file.hash || file.format === 'addon') return undefined;
  const before = (): string => (old && get(old.hash)) ?? '';
  if (text.trim() === '' && before().trim() !== '') {
    return refusal(
      'half-written',
      topOf(file),
      'the file is now empty',
      `${WAIT} If it is meant to be empty, pass --accept half-written.`,
    );
  }
  if (!text.includes('\0') || before().includes('\0') || (!old && !text.endsWith('\0'))) return undefined;
  return refusal(
    'half-written',
    { file: file.name, ...positionAt(text, text.indexOf('\0')) },
    'the file holds NUL bytes',
    WAIT,
  );
}

export function syntaxError(vertex: Vertex, disk: Disk): Finding | undefined {
  const { file, reading } = vertex;
  const problem = reading.problem ?? disk.importsOf(reading).problem;
  if (!problem) return undefined;
  file.opaque = problem.message;
  const place = reading.problem ? inText(file.name, reading.text, problem) : inScript(vertex, problem);
  return vertex.optional ? undefined : refusal('syntax-error', place, problem.message, 'correct it, then update again');
}

/** Why the running module cannot be replaced, whatever the new text says. */
function irreplaceable({ file, old }: Vertex): Finding | undefined {
  if (!old) return undefined;
  if (old.format === 'addon')
    return refusal('native-addon', topOf(file), 'a native addon cannot be replaced once it is loaded', HANDOVER_HINT);
  if (old.opaque !== undefined)
    return refusal(
      'not-instrumented',
      topOf(file),
      `the running version cannot be updated: ${old.opaque}`,
      HANDOVER_HINT,
    );
  if (get(old.script) !== undefined && get(old.hash) !== undefined) return undefined;
  return refusal(
    'source-lost',
    topOf(file),
    "the running version's text is no longer in moult's store",
    'restart the program, and keep MOULT_HOME from being cleaned',
  );
}

function formatChanged({ file, old }: Vertex): Finding | undefined {
  if (!old || old.format === file.format) return undefined;
  return refusal(
    'format-changed',
    topOf(file),
    `the module was ${FORMATS[old.format]} and is now ${FORMATS[file.format]}`,
    HANDOVER_HINT,
  );
}

/**
 * A finding if the file cannot be instrumented. Trying it also fills the cache, so the program need not parse the file.
 */
function notInstrumented({ file, old, reading, optional }: Vertex): Finding | undefined {
  if (file.format === 'json' && old && [file, old].some(({ script }) => isTooDeep(get(script) ?? '')))
    return refusal('not-instrumented', topOf(file), `the file cannot be merged: ${TOO_DEEP}`, HANDOVER_HINT);
  if (file.opaque !== undefined || file.format === 'json' || file.format === 'addon') return undefined;
  const results = [instrumented(file, reading.script), ...(old ? [instrumented(old)] : [])];
  const failed = results.find((result) => 'opaque' in result);
  if (!failed) return undefined;
  file.opaque = failed.opaque;
  // Node itself runs a new CommonJS file, which can do so as it is.
  if (!old && (optional || file.format === 'commonjs')) return undefined;
  return refusal('not-instrumented', topOf(file), `the file cannot be instrumented: ${failed.opaque}`, HANDOVER_HINT);
}

function checkVertex(vertex: Vertex, disk: Disk, isWhole: boolean): (Finding | undefined)[] {
  const unfinished = halfWritten(vertex, disk, isWhole);
  if (!isChanged(vertex)) return [unfinished];
  return [
    unfinished,
    irreplaceable(vertex) ?? syntaxError(vertex, disk) ?? formatChanged(vertex) ?? notInstrumented(vertex),
  ];
}

function invalidPackages(vertices: Vertex[], dir: string): Finding[] {
  const scopes = new Set(vertices.map(({ file }) => packageScope(file.path)));
  return [...scopes].flatMap(({ path, invalid }) => {
    if (path === undefined || invalid === undefined) return [];
    const text = readText(path) ?? '';
    const place = inText(locate(path, dir).name, text, jsonProblem(text) ?? { line: 1, column: 1 });
    return refusal('half-written', place, `package.json is not valid JSON: ${invalid}`, WAIT);
  });
}

/** Warns of a tsconfig.json that `extends` a missing file. Only changed modules count, so not every update warns. */
function missingBases(vertices: Vertex[], dir: string): Finding[] {
  const changed = vertices.filter((vertex) => isTypescript(vertex.file.path) && isChanged(vertex));
  const missing = changed.flatMap(({ file }) => projectOf(file.path)?.missing ?? []);
  return [...new Map(missing.map((each) => [`${each.config}\0${each.specifier}`, each])).values()].map((each) => {
    const text = readText(each.config) ?? '';
    const place = inText(
      locate(each.config, dir).name,
      text,
      positionAt(text, Math.max(0, text.indexOf(each.specifier))),
    );
    const { message, hint } = describeMissing(each);
    return { ...refusal('missing-tsconfig', place, message, hint), severity: 'warning' };
  });
}

function mergedCopies(vertices: Vertex[]): Finding[] {
  const first = new Map<string, ModuleFile>();
  const byPackage = new Map<string, Finding>();
  for (const { file, old } of vertices) {
    const other = first.get(placeOf(file));
    if (old && !other) first.set(placeOf(file), old);
    if (!old || !other || other.path === old.path || byPackage.has(rootOf(file))) continue;
    const message = `two running copies of ${ownerOf(file) || file.name} are now one on disk. Both run the new code, but each keeps its own data`;
    const hint = `restart the program if the copies from ${dirname(other.path)} and ${dirname(old.path)} have to share their data`;
    byPackage.set(rootOf(file), { ...refusal('copies-merged', topOf(file), message, hint), severity: 'warning' });
  }
  return [...byPackage.values()];
}

/** Why the files of a new version cannot take the place of the running ones. */
export function checkFiles(vertices: Vertex[], disk: Disk, dir: string, whole?: Set<Vertex>): Finding[] {
  const own = vertices
    .flatMap((vertex) => checkVertex(vertex, disk, whole?.has(vertex) ?? false))
    .filter((finding) => finding !== undefined);
  return [...invalidPackages(vertices, dir), ...own, ...missingBases(vertices, dir), ...mergedCopies(vertices)];
}
