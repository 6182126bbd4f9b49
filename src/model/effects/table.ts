// The one table of what Node's functions do. Updates, plugins, shadows and `moult plan` all read it. Whatever the table
// does not list is irreversible: any other function of these modules, of any other built-in module, or of an addon.
import type { InterceptedCall } from '../plugin.js';

/** `docs/adapters.md` says what an update does with a call of each kind. */
export type CallKind =
  // Changes nothing, or only through other calls of this table.
  | 'pure'
  // Gives another result each time.
  | 'random'
  | 'clock'
  // Gives a new object that later calls make use of, such as a server that does not listen yet.
  | 'makes'
  // Can be undone: by the write barrier, by setting the former value, or by the opposite call.
  | 'writesFields'
  // `runtime/effects/settings.ts` has to know how to read the former value.
  | 'sets'
  | 'addsListener'
  | 'prependsListener'
  | 'removesListener'
  | 'readsListeners'
  | 'subscribes'
  | 'setsTimer'
  | 'clearsTimer'
  // Waits until the update is certain, and needs no undo.
  | 'callsSoon'
  | 'prints'
  // Changes internal state of `this`, as `hash.update` does. That is harmless only if the same step made the object.
  | 'changesReceiver'
  // Files, by path or by descriptor.
  | 'readsFile'
  | 'loadsEnv'
  | 'writesFile'
  | 'movesFile'
  | 'opensFile'
  | 'usesDescriptor'
  // Irreversible only if the stream leads outside the process, as a socket does.
  | 'usesStream'
  // `sends` is irreversible, but its caller needs no answer, so a first pass can skip the call and go on.
  | 'sends'
  | 'exits'
  | 'irreversible';

/**
 * For each kind, names such as `listen`, `Server` and `Server#listen`, in which `*` stands for any letters. The first
 * kind with a matching name applies.
 */
export type CallNames = Partial<Record<CallKind, string>>;

/** The functions of `fs`, without `Sync`, by what they act on. */
export const FILE_CALLS = {
  reads: 'access readFile readdir readlink realpath',
  describes: 'lstat stat',
  opens: 'open opendir',
  writes: 'appendFile chmod chown lchown lutimes mkdir truncate unlink utimes writeFile',
  moves: 'copyFile cp link rename rm rmdir symlink',
  makesTemporary: 'mkdtemp',
  usesDescriptor: 'fdatasync fstat fsync ftruncate read readv write writev',
  // These change a file even through a descriptor that is open only for reading.
  changesByDescriptor: 'fchmod fchown futimes',
} as const;

const inAllForms = (names: string): string => `${names.split(' ').join('* ')}*`;
const FILE_WRITES = inAllForms(`${FILE_CALLS.writes} lchmod`);
const FILE_MOVES = inAllForms(FILE_CALLS.moves);
/** A file stream's `open` must get no wrapper: Node would take that for an override, and leave the file closed. */
const STREAM_OPEN = '*Stream#open';
const DNS = { pure: 'get* Resolver Resolver#getServers', sets: 'setServers setDefaultResultOrder' };
const DNS_LOOKUPS = 'lookup resolve resolve4 resolve6 resolveSrv resolveTxt reverse';
const RESPONSE_READS = '*#get* *#hasHeader';

/**
 * Modules in which everything is pure. Any code that `vm`, `module` or `test` runs is judged by the calls that it
 * makes.
 */
export const PURE_MODULES = `assert assert/strict buffer console constants module path path/posix path/win32 punycode querystring
  sea stream/consumers stream/promises sys test test/reporters util util/types vm`;

export const MODULES: Record<string, CallNames> = {
  async_hooks: {
    changesReceiver: 'AsyncLocalStorage#disable AsyncLocalStorage#enterWith',
    pure: 'Async* Async*#* createHook execution* triggerAsyncId',
  },
  child_process: { pure: 'ChildProcess', sends: 'ChildProcess#kill' },
  cluster: { pure: 'Worker Worker#is*', writesFields: 'setupPrimary setupMaster', sends: 'Worker#send Worker#kill' },
  crypto: {
    random: 'random* pseudoRandomBytes getRandomValues generate*Sync',
    changesReceiver: '*#update *#final *#digest *#sign *#verify *#set* *#generateKeys',
    irreversible: 'setEngine setFips',
    pure: `*#* *Sync create* get* hash sign verify private* public* diffieHellman encapsulate decapsulate timingSafeEqual
      secureHeapUsed parse* Certificate Cipher* Decipher* DiffieHellman* ECDH Hash Hmac KeyObject Sign Verify X509Certificate`,
  },
  dgram: {
    makes: 'createSocket',
    pure: 'Socket Socket#address Socket#remoteAddress Socket#get*',
    sends: 'Socket#send* Socket#close',
  },
  diagnostics_channel: {
    subscribes: 'subscribe',
    pure: '*hannel hasSubscribers *Channel#publish *Channel#run* *Channel#with*',
  },
  dns: DNS,
  'dns/promises': DNS,
  events: {
    addsListener: 'EventEmitter#on EventEmitter#addListener EventEmitter#once',
    prependsListener: 'EventEmitter#prepend*',
    removesListener: 'EventEmitter#off EventEmitter#remove*',
    readsListeners: 'EventEmitter#listeners EventEmitter#rawListeners EventEmitter#listenerCount',
    writesFields: 'EventEmitter#setMaxListeners',
    pure: `EventEmitter EventEmitter#emit EventEmitter#eventNames EventEmitter#getMaxListeners addAbortListener get* init
      listenerCount on once setMaxListeners`,
  },
  fs: {
    readsFile: 'accessSync existsSync lstatSync readdirSync readFileSync readlinkSync statSync',
    writesFile: `${FILE_WRITES} createWriteStream`,
    movesFile: FILE_MOVES,
    opensFile: 'open openSync',
    usesDescriptor: 'close closeSync fdatasyncSync fsyncSync readSync readvSync write writeSync writev writevSync',
    changesReceiver: 'Dir#*Sync',
    irreversible: 'ReadStream WriteStream FileReadStream FileWriteStream Utf8Stream',
    pure: `${STREAM_OPEN} Dir Dirent Dirent#* Stats Stats#* fstatSync globSync opendirSync realpathSync statfsSync`,
  },
  'fs/promises': { writesFile: FILE_WRITES, movesFile: FILE_MOVES, opensFile: 'open' },
  http: {
    makes: 'createServer',
    writesFields: 'Server#setTimeout',
    pure: `Agent Agent#getName IncomingMessage OutgoingMessage Server ServerResponse ClientRequest validate* ${RESPONSE_READS}`,
    changesReceiver: '*#setHeader* *#appendHeader *#removeHeader',
    sends: 'OutgoingMessage#* ServerResponse#* ClientRequest#*',
  },
  http2: {
    makes: 'create*Server',
    pure: `get* Http2ServerRequest Http2ServerResponse ${RESPONSE_READS}`,
    sends: 'Http2ServerResponse#*',
  },
  https: { makes: 'createServer', writesFields: 'Server#setTimeout', pure: 'Agent Agent#getName Server' },
  inspector: { pure: 'Session url', changesReceiver: 'Session#*' },
  net: {
    makes: 'createServer',
    sets: 'setDefault*',
    pure: 'BlockList Server Socket SocketAddress Stream get* isIP* *#address Socket#end Socket#pause Socket#read Socket#resume',
    sends: 'Socket#destroySoon Socket#resetAndDestroy',
  },
  os: {
    clock: 'freemem loadavg uptime',
    pure: `arch availableParallelism cpus endianness getPriority homedir hostname machine networkInterfaces platform release
      tmpdir totalmem type userInfo version`,
  },
  perf_hooks: {
    clock: 'Performance#now',
    changesReceiver: 'PerformanceObserver#*',
    pure: 'Performance* Performance*#* create*Histogram eventLoopUtilization importHistogram monitorEventLoopDelay timerify',
  },
  process: {
    clock: 'hrtime uptime',
    callsSoon: 'nextTick',
    prints: 'emitWarning',
    loadsEnv: 'loadEnvFile',
    sends: 'send disconnect',
    exits: 'abort execve exit reallyExit',
    pure: '*Memory *Usage assert binding cwd emit get* has*',
  },
  readline: { pure: 'Interface clear* cursorTo moveCursor' },
  'readline/promises': { pure: 'Interface Readline Readline#*' },
  stream: {
    usesStream: '*#write *#end *#destroy *#cork *#uncork *#push Readable#pipe',
    sets: 'Readable#pause Readable#resume',
    changesReceiver: '*#read *#unshift *#unpipe *#setEncoding *#setDefaultEncoding *#wrap',
    irreversible: 'setDefaultHighWaterMark',
    pure: '*#* Duplex PassThrough Readable Stream Transform Writable addAbortSignal compose destroy duplexPair finished get* is* pipeline',
  },
  'stream/web': { changesReceiver: '*Controller#* *Reader#* *Writer#* *Stream#*', pure: '* *#*' },
  string_decoder: { changesReceiver: 'StringDecoder#*', pure: 'StringDecoder' },
  timers: { setsTimer: 'set*', clearsTimer: 'clear*' },
  tls: {
    makes: 'createServer',
    pure: 'SecureContext Server TLSSocket checkServerIdentity convertALPNProtocols createSecureContext get* *#get* *#is*',
  },
  tty: { pure: 'isatty ReadStream WriteStream WriteStream#*' },
  url: { changesReceiver: '*#append *#delete *#set *#sort', pure: '* *#*' },
  v8: {
    changesReceiver: '*erializer#*',
    pure: '*erialize *erializer GCProfiler cachedDataVersionTag get*Statistics is*',
  },
  worker_threads: {
    pure: 'MessageChannel MessagePort *#hasRef getEnvironmentData is* mark*',
    sends: '*#postMessage *#close Worker#terminate',
  },
  zlib: {
    irreversible: '*Zip*',
    pure: '*Sync *flate *flateRaw *zip *ompress crc32',
  },
};

/** Only the globals listed here are wrapped. The others belong to the language, or keep their state in fields. */
export const GLOBALS: CallNames = {
  random: 'Math.random Crypto#randomUUID Crypto#getRandomValues',
  clock: 'Date.now process.hrtime.bigint',
  callsSoon: 'queueMicrotask',
  subscribes: 'EventTarget#addEventListener',
  changesReceiver: 'AbortController#abort EventTarget#removeEventListener',
  irreversible: 'fetch EventSource WebSocket',
};

/** The globals that come with `fetch`, which Node loads on first use. */
export const FETCH_GLOBALS: CallNames = {
  changesReceiver: 'Headers#append Headers#delete Headers#set FormData#append FormData#delete FormData#set',
  sends: 'WebSocket#send WebSocket#close EventSource#close',
};

/** For the classes that Node does not export. They are found through the objects that calls return. */
export const RESULTS: CallNames = {
  sets: 'Timeout#ref Timeout#unref Immediate#ref Immediate#unref',
  clearsTimer: 'Timeout#close',
  changesReceiver: 'Timeout#refresh',
  writesFields: 'Http2*Server#setTimeout',
  pure: `${STREAM_OPEN} *#hasRef *#emit *#getAsyncId`,
};

/** `moult plan` has no running program to ask, so it counts any call with one of these names as irreversible. */
export const TELLING_NAMES = `listen connect fetch fork spawn spawnSync execSync execFile execFileSync createWriteStream
  appendFile appendFileSync copyFile copyFileSync mkdir mkdirSync rename renameSync rm rmSync unlink unlinkSync writeFile
  writeFileSync`;

/**
 * Functions that plugins can intercept. `holder` is the path to their object: `net Socket prototype` means
 * `require('net').Socket.prototype`. A plugin knows each function as `prefix` followed by its name.
 */
export type InterceptedRow = [
  family: InterceptedCall['family'],
  prefix: string,
  style: InterceptedCall['style'],
  holder: string,
  names: string,
];

const { usesDescriptor, changesByDescriptor, ...byPath } = FILE_CALLS;
const PATH_CALLS = Object.values(byPath).join(' ');
const ALL_FILE_CALLS = `${PATH_CALLS} ${usesDescriptor} ${changesByDescriptor}`;

export const INTERCEPTED: InterceptedRow[] = [
  ['fs', 'fs.', 'callback', 'fs', ALL_FILE_CALLS],
  ['fs', 'fs.', 'sync', 'fs', `${ALL_FILE_CALLS.split(' ').join('Sync ')}Sync existsSync`],
  ['fs', 'fs.promises.', 'promise', 'fs/promises', PATH_CALLS],
  ['net', 'net.', 'emitter', 'net Socket prototype', 'connect write'],
  ['net', 'net.', 'emitter', 'net Server prototype', 'listen'],
  ['net', 'dgram.', 'callback', 'dgram Socket prototype', 'send'],
  ['net', 'dns.', 'callback', 'dns', DNS_LOOKUPS],
  ['net', 'dns.promises.', 'promise', 'dns/promises', DNS_LOOKUPS],
  ['http', 'http.', 'emitter', 'http', 'request get'],
  ['http', 'https.', 'emitter', 'https', 'request get'],
  ['fetch', '', 'promise', 'globalThis', 'fetch'],
  ['timers', '', 'sync', 'timers', 'setTimeout setInterval setImmediate'],
  ['timers', 'timers.promises.', 'promise', 'timers/promises', 'setTimeout'],
  ['clock', 'Date.', 'sync', 'globalThis Date', 'now'],
  ['clock', 'performance.', 'sync', 'globalThis Performance prototype', 'now'],
  ['clock', 'process.hrtime.', 'sync', 'process hrtime', 'bigint'],
  ['clock', 'process.', 'sync', 'process', 'hrtime uptime'],
  ['random', 'Math.', 'sync', 'globalThis Math', 'random'],
  ['random', 'crypto.', 'sync', 'crypto', 'randomUUID randomBytes randomInt randomFillSync'],
  ['random', 'crypto.', 'sync', 'globalThis Crypto prototype', 'randomUUID getRandomValues'],
  ['child_process', 'child_process.', 'emitter', 'child_process ChildProcess prototype', 'spawn'],
  ['child_process', 'child_process.', 'sync', 'child_process', 'spawnSync execSync execFileSync'],
  ['child_process', 'process.', 'sync', 'process', 'kill'],
];
