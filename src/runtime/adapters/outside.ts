// The calls that reach outside the process. Nothing can take them back, unless an adapter is around them.
import childProcess from 'node:child_process';
import dgram from 'node:dgram';
import fs from 'node:fs';
import net from 'node:net';
import { tracer } from '../start-up/tracer.js';
import { wrapMethods } from '../wrap.js';

const FILE_CHANGES =
  'appendFile chmod chown copyFile cp link mkdir mkdtemp rename rm rmdir symlink truncate unlink utimes write writeFile writev';
const FILE_METHODS = FILE_CHANGES.split(' ').flatMap((name) => [name, `${name}Sync`]);

function guard(label: string, target: object, methods: string[], isHarmless?: (args: unknown[]) => boolean): void {
  for (const method of methods) {
    wrapMethods(target, [method], (original, receiver, args) => {
      if (!isHarmless?.(args)) tracer.noteIrreversible(`calls ${label}${method}`);
      return tracer.untraced(() => Reflect.apply(original, receiver, args));
    });
  }
}

const isLogLine = ([descriptor]: unknown[]): boolean => descriptor === 1 || descriptor === 2;
const onlyReads = ([, flags]: unknown[]): boolean => !flags || flags === 'r' || typeof flags === 'function';

export function guardOutside(): void {
  guard('fs.', fs, [...FILE_METHODS, 'createWriteStream', 'watch', 'watchFile'], isLogLine);
  guard('fs.', fs, ['open', 'openSync'], onlyReads);
  guard('fs.promises.', fs.promises, FILE_METHODS);
  guard('fs.promises.', fs.promises, ['open'], onlyReads);
  guard('child_process.', childProcess, ['exec', 'execFile', 'fork', 'spawn', 'execSync', 'execFileSync', 'spawnSync']);
  guard('server.', net.Server.prototype, ['listen', 'close']);
  guard('socket.', net.Socket.prototype, ['connect']);
  guard('socket.', dgram.Socket.prototype, ['bind', 'send']);
  guard('process.', process, ['chdir', 'exit', 'kill', 'send']);
  guard('', globalThis, ['fetch']);
}
