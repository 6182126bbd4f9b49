// Runs programs under the loader alone, in real processes.
import assert from 'node:assert/strict';
import { spawnSync } from 'node:child_process';
import { mkdirSync, mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { dirname, join } from 'node:path';

const scratch = realpathSync(mkdtempSync(join(tmpdir(), 'moult loading é-')));
process.env.MOULT_HOME = join(scratch, 'home');
process.on('exit', () => rmSync(scratch, { recursive: true, force: true }));

/** Writes files into a folder. `null` removes one. */
export function write(dir, files) {
  for (const [name, text] of Object.entries(files)) {
    const path = join(dir, name);
    mkdirSync(dirname(path), { recursive: true });
    if (text === null) rmSync(path, { recursive: true });
    else writeFileSync(path, typeof text === 'string' ? text : JSON.stringify(text));
  }
  return dir;
}

export function project(files) {
  return write(mkdtempSync(join(scratch, 'project-')), files);
}

export function node(dir, args) {
  return spawnSync(process.execPath, args, { cwd: dir, encoding: 'utf8', timeout: 60_000 });
}

export const PRELOAD = new URL('preload.mjs', import.meta.url).href;

/** What a program prints under the loader. It has to succeed. */
export function run(dir, entry, flags = []) {
  const { stdout, stderr, status } = node(dir, [...flags, '--import', PRELOAD, entry]);
  assert.equal(status, 0, stderr);
  return stdout.trim();
}

/** The program that the loader has recorded by the time it ends. */
export function recorded(dir, entry, flags = []) {
  const report = 'data:text/javascript,process.on("exit",()=>console.log(JSON.stringify(loader.program())))';
  return {
    ...JSON.parse(
      run(dir, entry, [...flags, '--import', report])
        .split('\n')
        .at(-1),
    ),
    dormant: [],
  };
}

export function fileNamed({ files }, name) {
  return files.find((file) => file.name === name);
}
