// Builds a project with tsc and runs the output on plain Node, for comparison with the sources under moult.
import assert from 'node:assert/strict';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { getLibFiles, ts } from '@ts-morph/common';
import { diffArrays } from 'diff';
import { node } from '../loading/harness.mjs';

export const COMMAND = fileURLToPath(new URL('../../dist/cli/main.js', import.meta.url));
const TSC_7 = fileURLToPath(new URL('../../node_modules/typescript/bin/tsc', import.meta.url));
const LIBRARY = '/node_modules/typescript/lib';
const libraryTexts = new Map(getLibFiles().map(({ fileName, text }) => [`${LIBRARY}/${fileName}`, text]));
const libraryFiles = new Map();

/** The files in a text whose sections begin with `=== NAME`. */
export function filesIn(url) {
  const sections = readFileSync(url, 'utf8').split(/^=== /m).slice(1);
  return Object.fromEntries(sections.map((section) => /(.*)\n([^]*)/.exec(section).slice(1)));
}

function buildWith5(dir) {
  const system = { ...ts.sys, onUnRecoverableConfigFileDiagnostic: ({ messageText }) => assert.fail(messageText) };
  const { options, fileNames } = ts.getParsedCommandLineOfConfigFile(join(dir, 'tsconfig.json'), {}, system);
  const disk = ts.createCompilerHost(options);
  // Parsing the standard library would take most of the time.
  const getSourceFile = (name, settings) => {
    if (!libraryTexts.has(name)) return disk.getSourceFile(name, settings);
    if (!libraryFiles.has(name)) libraryFiles.set(name, ts.createSourceFile(name, libraryTexts.get(name), settings));
    return libraryFiles.get(name);
  };
  ts.createProgram(fileNames, options, { ...disk, getSourceFile, getDefaultLibLocation: () => LIBRARY }).emit();
}

/** Type errors do not stop tsc from writing its output. */
export function build(dir, major) {
  if (major === 5) buildWith5(dir);
  else node(dir, [TSC_7]);
}

export function printed(dir, args) {
  const { stdout, stderr, status } = node(dir, args);
  assert.equal(status, 0, stderr);
  return stdout.split('\n');
}

export function assertSameLines(actual, expected) {
  const changes = diffArrays(expected, actual).filter(({ added, removed }) => added || removed);
  const lines = changes.flatMap(({ added, value }) => value.map((line) => `${added ? '+' : '-'} ${line}`));
  assert.equal(lines.length, 0, ['moult (+) differs:', ...lines].join('\n'));
}

export function printedUnderMoult(dir, entry) {
  return printed(dir, [COMMAND, 'run', entry]);
}
