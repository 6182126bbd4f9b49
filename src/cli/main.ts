#!/usr/bin/env node
// The `moult` executable. It is bundled by itself, so that a program loads nothing else from moult's installation.
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { chooseBuild, distOf, exitIf } from '../launcher/choose-build.js';
import { commandProblem, programProblem } from '../launcher/unsupported.js';

const installed = distOf(import.meta.url, '..');
const startsProgram =
  ['run', 'watch'].includes(process.argv[2]) && !['-h', '--help', undefined].includes(process.argv[3]);
exitIf(startsProgram ? programProblem() : commandProblem());
await import(pathToFileURL(join(startsProgram ? chooseBuild(installed) : installed, 'cli/dispatch.js')).href);
