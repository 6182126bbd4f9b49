// Fills itself with data on request, and times what a plain program would do with the same data.
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { deserialize, serialize } from 'node:v8';
import { step } from './step.cjs';

const kind = process.argv[2];
const size = Number(process.argv[3]);
const MIB = 1 << 20;
const RECEIVER = `const { readSync, writeSync } = require('node:fs');
writeSync(1, 'ready');
const all = [];
while (all.length < ${size}) {
  const buffer = Buffer.allocUnsafeSlow(${MIB});
  for (let done = 0; done < buffer.length; ) done += readSync(0, buffer, done, buffer.length - done);
  all.push(buffer);
}
writeSync(1, 'done');`;

class Player {
  constructor(id) {
    this.id = id;
    this.name = `player ${id}`;
    this.score = id * 0.5;
    this.isOnline = id % 2 === 0;
    this.team = null;
  }
}

let data;

async function copy() {
  const child = spawn(process.execPath, ['-e', RECEIVER]);
  await once(child.stdout, 'data');
  const started = performance.now();
  for (const buffer of data) child.stdin.write(buffer);
  await once(child.stdout, 'data');
  return performance.now() - started;
}

function clone() {
  const started = performance.now();
  deserialize(serialize(data));
  return performance.now() - started;
}

step('fill', () => {
  data = Array.from({ length: size }, (_, id) => (kind === 'buffers' ? Buffer.alloc(MIB, id) : new Player(id)));
});
step('plain', async () => console.log(kind === 'buffers' ? await copy() : clone()));
step('size', () => console.log(data.length));
