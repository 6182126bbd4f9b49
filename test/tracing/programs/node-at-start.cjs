// Uses Node's modules from the top level, where moult's wrappers are in place, and prints what comes of each use.
const { exec, execFile, fork, spawn } = require('node:child_process');
const crypto = require('node:crypto');
const dgram = require('node:dgram');
const { once } = require('node:events');
const fs = require('node:fs');
const http = require('node:http');
const http2 = require('node:http2');
const net = require('node:net');
const readline = require('node:readline');
const { PassThrough, pipeline, Readable, Transform, Writable } = require('node:stream');
const { text } = require('node:stream/consumers');
const timers = require('node:timers/promises');
const { promisify } = require('node:util');
const { MessageChannel, Worker } = require('node:worker_threads');
const zlib = require('node:zlib');

const results = {};
const listening = async (server) => (await once(server, 'listening'), server.address().port);
const read = (name) => () => fs.readFileSync(name, 'utf8');
fs.writeFileSync('in.txt', 'one\ntwo\n');
fs.writeFileSync('child.cjs', 'process.send("forked"); process.disconnect();');
fs.mkdirSync('watched', { recursive: true });

results.writeStream = once(fs.createWriteStream('a.txt').end('written'), 'close').then(read('a.txt'));
results.newWriteStream = once(new fs.WriteStream('b.txt').end('made'), 'close').then(read('b.txt'));
results.readStream = text(fs.createReadStream('in.txt'));
results.descriptor = text(fs.createReadStream('', { fd: fs.openSync('in.txt') }));
results.lines = Readable.from(readline.createInterface({ input: fs.createReadStream('in.txt') })).toArray();
results.handle = fs.promises.open('in.txt').then((handle) => text(handle.createReadStream()));
results.folder = Readable.from(fs.opendirSync('watched')).toArray();
results.promisified = promisify(fs.read)(fs.openSync('in.txt'), Buffer.alloc(3), 0, 3, 0);
results.exists = promisify(fs.exists)('in.txt');
results.nativePath = fs.realpathSync.native('in.txt').endsWith('in.txt');

const watcher = fs.watch('.');
results.watch = once(watcher, 'change').then(() => watcher.close());
fs.writeFileSync('c.txt', '');

const upper = new Transform({ transform: (chunk, _, done) => done(null, String(chunk).toUpperCase()) });
const stages = [fs.createReadStream('in.txt'), upper, zlib.createGzip(), zlib.createGunzip()];
results.pipeline = promisify(pipeline)(...stages, fs.createWriteStream('d.txt')).then(read('d.txt'));
results.web = text(Readable.fromWeb(Readable.toWeb(new PassThrough().end('web'))));
results.corked = new Promise((resolve) => {
  const sink = new Writable({ writev: (chunks) => resolve(chunks.length) });
  sink.cork();
  sink.write('a');
  sink.end('b');
});
results.hash = text(fs.createReadStream('in.txt').pipe(crypto.createHash('sha1')).setEncoding('hex'));
results.derived = promisify(crypto.pbkdf2)('a', 'b', 1, 4, 'sha1');
results.keys = promisify(crypto.generateKeyPair)('ed25519').then(Object.keys);
results.digest = crypto.subtle.digest('SHA-1', Buffer.from('a'));

results.exec = promisify(exec)('echo shell');
results.execFile = promisify(execFile)('echo', ['file']);
const cat = spawn('cat');
cat.stdin.end('piped');
results.spawn = text(cat.stdout);
results.fork = once(fork('child.cjs'), 'message').then(([message]) => message);
results.worker = once(new Worker('require("worker_threads").parentPort.postMessage(1)', { eval: true }), 'message');
const { port1, port2 } = new MessageChannel();
port1.postMessage('sent');
results.port = once(port2, 'message').finally(() => port1.close());

const web = http.createServer((_, response) => response.end('http')).listen(0, '127.0.0.1');
results.http = listening(web)
  .then(async (port) => text((await once(http.get({ host: '127.0.0.1', port, agent: false }), 'response'))[0]))
  .finally(() => web.close());
const echo = net.createServer((socket) => socket.pipe(socket)).listen('echo.sock');
results.net = text(net.connect('echo.sock').end('echo')).finally(() => echo.close());
const second = http2.createServer((_, response) => response.end('http2')).listen(0, '127.0.0.1');
results.http2 = listening(second).then((port) => {
  const client = http2.connect(`http://127.0.0.1:${port}`);
  return text(client.request()).finally(() => (client.close(), second.close()));
});
const udp = dgram.createSocket('udp4').bind(0, '127.0.0.1');
void listening(udp).then((port) => udp.send('udp', port, '127.0.0.1'));
results.udp = once(udp, 'message').then(([message]) => (udp.close(), String(message)));

results.sleep = Promise.all([timers.setTimeout(1, 'a'), promisify(setTimeout)(1, 'b'), promisify(setImmediate)('c')]);
results.aborted = timers.setTimeout(9e6, 0, { signal: AbortSignal.timeout(1) }).catch(({ name }) => name);
results.refreshed = new Promise((resolve) => setTimeout(resolve, 1, 'refreshed').unref().refresh().ref());

void (async () => {
  for (const [name, result] of Object.entries(results)) console.log(name, await result);
  console.log('done');
})();
