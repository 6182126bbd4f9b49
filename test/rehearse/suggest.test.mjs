// `moult migration suggest`, from the tests to a repaired process.
import assert from 'node:assert/strict';
import { join } from 'node:path';
import { describe, test } from 'node:test';
import { assertOutcome, moult, moultText, serve } from '../support/index.mjs';
import { script, SERVER, withVersions } from './support.mjs';

const MAIN = `import { server } from './server.mjs';\nconsole.log(\`port \${server.address().port}\`);`;
const PATHS = ['/open/a', '/open/b', '/open/c', '/close/a', '/open/d', '/close/c'];

function repaired(app, fix, condition) {
  const files = {
    'app.mjs': [app(''), app(fix)],
    'server.mjs': SERVER,
    'main.mjs': MAIN,
    'test.mjs': script(...PATHS.map((path) => [path, 'ok'])),
  };
  return withVersions(files, async (dir) => {
    const { stdout, text } = await moultText(dir, [
      'migration',
      'suggest',
      'old',
      'new',
      '--json',
      '--',
      'node',
      'test.mjs',
    ]);
    assert.equal(JSON.parse(stdout || '{}').suggestions?.[0].condition, condition, text);
    const { ask } = await serve(join(dir, 'old'));
    for (const path of ['/open/x', '/open/y', '/close/x']) await ask(path);
    assert.equal(await ask('/held'), 'x,y');
    assertOutcome(await moult(join(dir, 'old'), ['update', '--to', '../new']), 'applied');
    assert.equal(await ask('/held'), 'y');
  });
}

const routes = (held) => `export function handle(path) {
  const [, action, name] = path.split('/');
  if (action === 'open') open(name);
  if (action === 'close') close(name);
  return action === 'held' ? ${held} : 'ok';
}`;

describe('a repair is inferred', { concurrency: 2 }, () => {
  test('for a field that a closed object should have let go of', () =>
    repaired(
      (fix) => `class Editor {
  isOpen = true;
  constructor(name) { this.name = name; this.buffer = { text: name }; }
  close() { this.isOpen = false; ${fix} }
}
const editors = [];
const open = (name) => editors.push(new Editor(name));
const close = (name) => editors.find((each) => each.name === name).close();
${routes('editors.filter((each) => each.buffer).map((each) => each.name)')}`,
      'this.buffer = null;',
      '!object.isOpen',
    ));

  test('for entries that should have left a table', () =>
    repaired(
      (fix) => `const peers = new Map();
const open = (name) => peers.set(name, { state: 'connected' });
function close(name) { peers.get(name).state = 'gone'; ${fix} }
${routes('[...peers.keys()]')}`,
      'peers.delete(name);',
      'value.state === "gone"',
    ));
});
