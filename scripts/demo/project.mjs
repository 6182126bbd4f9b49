// What the demo does to the example's files.
import assert from 'node:assert/strict';
import { cpSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { CHECKOUT, linkPackages } from '../../test/support/index.mjs';

/** Replaces the installed ws with a real release, as a package manager would. */
export function installWs(dir, version) {
  const target = join(dir, 'node_modules/ws');
  rmSync(target, { recursive: true, force: true });
  cpSync(join(CHECKOUT, `node_modules/ws-${version}`), target, { recursive: true, dereference: true });
}

export function copyExample(dir) {
  for (const name of ['package.json', 'src']) {
    cpSync(join(CHECKOUT, 'examples/chat', name), join(dir, name), { recursive: true });
  }
  linkPackages(dir, ['express']);
  installWs(dir, '8.17.1');
}

function replace(path, before, after) {
  const text = readFileSync(path, 'utf8');
  assert.ok(text.includes(before), `${path} no longer has the text that the demo edits`);
  writeFileSync(path, text.replace(before, after));
}

export function editCode(dir) {
  const route = "app.get('/members', (request, response) => response.json(room.names));";
  replace(join(dir, 'src/app.js'), "app.get('/messages'", `${route}\napp.get('/messages'`);
  replace(join(dir, 'src/chat.js'), '`${name} (${said}): ${text}`', '`<${name} #${said}> ${text}`');
}
