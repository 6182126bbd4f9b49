// Published servers. `files` and `args` start one on loopback, with nothing that reaches out. `use` changes its data
// and resolves to what its client saw. It is called twice, and `round` tells which time this is.
import { generateKeyPairSync } from 'node:crypto';
import { once } from 'node:events';
import { text as readText } from 'node:stream/consumers';
import { converse, HOST, request } from './clients.mjs';

export const PACKAGES = {
  '@apollo/server': '4.13.0',
  '@grpc/grpc-js': '1.14.7',
  '@grpc/proto-loader': '0.8.1',
  '@hapi/hapi': '21.4.14',
  '@sinonjs/fake-timers': '15.5.0',
  'core-js': '3.52.0',
  dynalite: '4.0.0',
  express: '4.22.3',
  'express-pouchdb': '4.2.0',
  'ftp-srv': '4.6.3',
  graphql: '16.15.0',
  'http-server': '14.1.1',
  peer: '1.0.2',
  pino: '10.4.0',
  'pino-http': '11.0.0',
  'pouchdb-adapter-memory': '7.3.1',
  'pouchdb-core': '7.3.1',
  'pouchdb-mapreduce': '7.3.1',
  'pouchdb-replication': '7.3.1',
  s3rver: '3.7.1',
  ses: '2.3.0',
  'smtp-server': '3.21.7',
  'sql.js': '1.17.0',
  ssh2: '1.17.0',
  verdaccio: '6.8.0',
  ws: '8.23.4',
  'zone.js': '0.16.3',
};

const LISTEN = `listen(Number(process.argv[2]), '${HOST}')`;
const only = ({ status, text }, pattern) => [status, ...(text.match(pattern) ?? [])];

/** A server that is a short program around a library. */
function program(name, text, use, files = {}) {
  return { files: { [name]: text, ...files }, args: (port) => [name, String(port)], use };
}

const verdaccio = {
  files: {
    'config.yaml': JSON.stringify({
      storage: './storage',
      auth: { htpasswd: { file: './htpasswd' } },
      web: { enable: false, enabled: false },
      uplinks: {},
      packages: { '**': { access: '$all', publish: '$all' } },
      middlewares: { audit: { enabled: false } },
      log: { type: 'stdout', format: 'pretty', level: 'warn' },
    }),
  },
  args: (port) => ['node_modules/verdaccio/bin/verdaccio', '--config', 'config.yaml', '--listen', `${HOST}:${port}`],
  async use({ port, round }) {
    const version = `1.0.${round}`;
    const file = `demo-${version}.tgz`;
    const manifest = { name: 'demo', version, dist: { tarball: `http://${HOST}:${port}/demo/-/${file}` } };
    const published = await request(port, 'PUT', '/demo', {
      name: 'demo',
      'dist-tags': { latest: version },
      versions: { [version]: manifest },
      _attachments: { [file]: { data: btoa('contents'), length: 8 } },
    });
    const { versions } = JSON.parse((await request(port, 'GET', '/demo')).text);
    return [published, Object.keys(versions), await request(port, 'GET', `/demo/-/${file}`)];
  },
};

const dynalite = {
  args: (port) => ['node_modules/dynalite/cli.js', '--host', HOST, '--port', String(port), '--createTableMs', '0'],
  async use({ port, round }) {
    const call = (action, body) =>
      request(port, 'POST', '/', JSON.stringify({ TableName: 'notes', ...body }), {
        'content-type': 'application/x-amz-json-1.0',
        'x-amz-target': `DynamoDB_20120810.${action}`,
        'x-amz-date': '20240101T000000Z',
        authorization: 'AWS4-HMAC-SHA256 Credential=test, SignedHeaders=host, Signature=test',
      });
    const { status } = await call('CreateTable', {
      AttributeDefinitions: [{ AttributeName: 'id', AttributeType: 'N' }],
      KeySchema: [{ AttributeName: 'id', KeyType: 'HASH' }],
      BillingMode: 'PAY_PER_REQUEST',
    });
    while ((await call('DescribeTable')).text.includes('CREATING'));
    return [status, await call('PutItem', { Item: { id: { N: String(round) } } }), await call('Scan')];
  },
};

const s3rver = {
  args: (port) => ['node_modules/s3rver/bin/s3rver.js', '-d', 'data', '-a', HOST, '-p', String(port), '--silent'],
  use: async ({ port, round }) => [
    (await request(port, 'PUT', '/bucket')).status,
    await request(port, 'PUT', `/bucket/key-${round}`, `value ${round}`),
    await request(port, 'GET', '/bucket/key-1'),
    only(await request(port, 'GET', '/bucket'), /<(?:Key|ETag|Size)>[^<]*/g),
  ],
};

const httpServer = {
  files: { 'public/index.html': '<h1>Hello</h1>', 'public/docs/a.txt': 'abcdef' },
  args: (port) => ['node_modules/http-server/bin/http-server', 'public', '-a', HOST, '-p', String(port), '--silent'],
  use: async ({ port }) => [
    await request(port, 'GET', '/'),
    await request(port, 'GET', '/docs/a.txt', undefined, { range: 'bytes=1-3' }),
    await request(port, 'GET', '/docs'),
    await request(port, 'GET', '/missing'),
  ],
};

const peer = {
  args: (port) => ['node_modules/peer/dist/bin/peerjs.js', '--host', HOST, '--port', String(port), '--allow_discovery'],
  async use({ port, round, load, keep }) {
    const socket = new (load('ws'))(`ws://${HOST}:${port}/peerjs?key=peerjs&id=peer${round}&token=t`);
    keep(() => socket.terminate());
    const [opened] = await once(socket, 'message');
    socket.send(JSON.stringify({ type: 'OFFER', dst: `peer${round}`, payload: round }));
    const [offer] = await once(socket, 'message');
    return [String(opened), String(offer), await request(port, 'GET', '/peerjs/peers')];
  },
};

const smtpServer = program(
  'server.mjs',
  `import { SMTPServer } from 'smtp-server';
  import { text } from 'node:stream/consumers';
  const inbox = [];
  const onData = async (stream, session, done) => done(null, \`\${inbox.push(await text(stream))} mails\`);
  new SMTPServer({ name: 'test', authOptional: true, disableReverseLookup: true, onData }).${LISTEN};`,
  ({ port }) =>
    converse(port, ['EHLO client', 'MAIL FROM:<a@example.test>', 'RCPT TO:<b@example.test>', 'DATA', 'Hello\r\n.']),
);

const ftpSrv = program(
  'server.cjs',
  `const { FtpSrv } = require('ftp-srv');
  const server = new FtpSrv({ url: 'ftp://${HOST}:' + process.argv[2], pasv_url: '${HOST}', anonymous: true });
  server.on('login', (_, resolve) => resolve({ root: 'files' })).listen();`,
  async ({ dir, port, round }) => {
    const replies = await converse(port, ['USER anonymous', 'SIZE a.txt', `MKD folder${round}`, 'CWD folder1', 'PWD']);
    return replies.map((reply) => reply.replace(dir, ''));
  },
  { 'files/a.txt': 'abc' },
);

const hapi = program(
  'server.cjs',
  `const server = require('@hapi/hapi').server({ host: '${HOST}', port: Number(process.argv[2]) });
  const notes = [];
  server.route({ method: 'POST', path: '/notes/{id}', handler: ({ params, payload }) => (notes.push([params, payload]), notes) });
  server.start();`,
  async ({ port, round }) => [
    await request(port, 'POST', `/notes/${round}`, { round }),
    await request(port, 'GET', '/'),
  ],
);

const apollo = program(
  'server.mjs',
  `import { ApolloServer } from '@apollo/server';
  import * as off from '@apollo/server/plugin/disabled';
  import { startStandaloneServer } from '@apollo/server/standalone';
  const books = [];
  const server = new ApolloServer({
    typeDefs: 'type Query { books: [String] } type Mutation { add(title: String!): Int }',
    resolvers: { Query: { books: () => books }, Mutation: { add: (_, { title }) => books.push(title) } },
    includeStacktraceInErrorResponses: false,
    plugins: Object.values(off).filter((plugin) => typeof plugin === 'function').map((plugin) => plugin()),
  });
  await startStandaloneServer(server, { listen: { host: '${HOST}', port: Number(process.argv[2]) } });`,
  async ({ port, round }) => [
    await request(port, 'POST', '/', { query: `mutation { add(title: "book ${round}") }` }),
    await request(port, 'POST', '/', { query: '{ books }' }),
    await request(port, 'POST', '/', { query: '{ missing }' }),
  ],
);

const pouchdb = program(
  'server.cjs',
  `const plugins = ['adapter-memory', 'mapreduce', 'replication'].map((name) => require('pouchdb-' + name));
  const PouchDB = plugins.reduce((core, plugin) => core.plugin(plugin), require('pouchdb-core'));
  require('express-pouchdb')(PouchDB.defaults({ adapter: 'memory' }), { mode: 'minimumForPouchDB' }).${LISTEN};`,
  async ({ port, round }) => [
    await request(port, 'PUT', '/notes'),
    (await request(port, 'PUT', `/notes/note${round}`, { round })).status,
    only(await request(port, 'GET', '/notes/_all_docs?include_docs=true'), /"(?:id|round)":[^,}]*/g),
  ],
);

const sqlJs = program(
  'server.cjs',
  `require('sql.js')().then((SQL) => {
    const db = new SQL.Database();
    db.run("create table visits (path); insert into visits values ('start')");
    require('node:http').createServer(({ url }, reply) => {
      db.run('insert into visits values (?)', [url]);
      reply.end(JSON.stringify(db.exec('select * from visits')));
    }).${LISTEN};
  });`,
  async ({ port, round }) => [await request(port, 'GET', `/${round}`)],
);

const pino = program(
  'server.mjs',
  `import { readFileSync } from 'node:fs';
  import { createServer } from 'node:http';
  import pino from 'pino';
  import pinoHttp from 'pino-http';
  const logger = pino({ base: null, timestamp: false }, pino.transport({ target: 'pino/file', options: { destination: 'log' } }));
  const log = pinoHttp({ logger, autoLogging: false, serializers: { req: ({ url }) => ({ url }) } });
  logger.info('starting');
  createServer((request, reply) => {
    log(request, reply);
    if (request.method === 'POST') request.log.warn('posted');
    reply.end(request.method === 'GET' ? readFileSync('log', { flag: 'a+' }) : '');
  }).${LISTEN};`,
  async ({ port, round }) => {
    await request(port, 'POST', `/${round}`);
    for (;;) {
      const { text } = await request(port, 'GET', '/');
      if (text.includes(`"/${round}"`)) return text;
    }
  },
);

const grpc = program(
  'server.cjs',
  `const grpc = require('@grpc/grpc-js');
  const { Counter } = grpc.loadPackageDefinition(require('@grpc/proto-loader').loadSync('counter.proto'));
  let total = 0;
  const server = new grpc.Server();
  server.addService(Counter.service, { add: ({ request }, reply) => reply(null, { value: (total += request.value) }) });
  server.bindAsync('${HOST}:' + process.argv[2], grpc.ServerCredentials.createInsecure(), () => {});`,
  ({ dir, port, round, load, keep }) => {
    const { loadPackageDefinition, credentials } = load('@grpc/grpc-js');
    const { Counter } = loadPackageDefinition(load('@grpc/proto-loader').loadSync(`${dir}/counter.proto`));
    const client = new Counter(`ipv4:${HOST}:${port}`, credentials.createInsecure(), { 'grpc.enable_http_proxy': 0 });
    keep(() => client.close());
    return new Promise((resolve, reject) =>
      client.add({ value: round }, (error, reply) => (error ? reject(error) : resolve(reply))),
    );
  },
  { 'counter.proto': 'syntax = "proto3"; message N { int32 value = 1; } service Counter { rpc Add (N) returns (N); }' },
);

const ssh2 = program(
  'server.cjs',
  `const commands = [];
  function answer(accept, _, { command }) {
    const stream = accept();
    commands.push(command);
    stream.exit(0);
    stream.end(commands.join());
  }
  new (require('ssh2').Server)({ hostKeys: [require('node:fs').readFileSync('host.key')] }, (client) => {
    client.on('error', () => {}).on('authentication', (context) => context.accept());
    client.on('session', (accept) => accept().on('exec', answer));
  }).${LISTEN};`,
  async ({ port, round, load, keep }) => {
    const client = new (load('ssh2').Client)().on('error', () => {});
    keep(() => client.destroy());
    await once(client.connect({ host: HOST, port, username: 'test' }), 'ready');
    return new Promise((resolve, reject) =>
      client.exec(`command ${round}`, (error, stream) => (error ? reject(error) : resolve(readText(stream)))),
    );
  },
  {
    'host.key': generateKeyPairSync('rsa', { modulusLength: 2048 }).privateKey.export({ type: 'pkcs1', format: 'pem' }),
  },
);

/** An Express server whose first lines change the built-ins. */
function afterChanging(prelude) {
  return program(
    'server.cjs',
    `${prelude}
    const visits = new Map();
    require('express')().get('/:name', ({ params: { name } }, reply) => {
      visits.set(name, new Date().getTime() >= 0);
      reply.json([...visits]);
    }).${LISTEN};`,
    async ({ port, round }) => [await request(port, 'GET', `/${round}`)],
  );
}

export const DRIVERS = {
  verdaccio,
  dynalite,
  s3rver,
  'http-server': httpServer,
  peer,
  'smtp-server': smtpServer,
  'ftp-srv': ftpSrv,
  hapi,
  apollo,
  'express-pouchdb': pouchdb,
  'sql.js': sqlJs,
  pino,
  grpc,
  ssh2,
  'express on core-js': afterChanging("require('core-js/stable');"),
  'express on zone.js': afterChanging("require('zone.js/node');"),
  'express on fake timers': afterChanging(
    "require('@sinonjs/fake-timers').install({ toNotFake: ['nextTick', 'setImmediate'] });",
  ),
  'express on SES': afterChanging(
    "require('express'); require('ses'); lockdown({ errorTaming: 'unsafe', overrideTaming: 'severe', reporting: 'none' });",
  ),
};
