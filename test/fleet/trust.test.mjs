// The tests play a broker that writes orders of its own.
import assert from 'node:assert/strict';
import { execFileSync, spawnSync } from 'node:child_process';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { test } from 'node:test';
import {
  assertOutcome,
  eventually,
  findingCodes,
  Fleet,
  inScratch,
  moult,
  Nats,
  release,
  WITH_NATS,
  writeKey,
} from '../support/index.mjs';

/** Calls `use` with the stored order, and a function that replaces it and resolves to the first member's answer. */
async function asBroker(fleet, use) {
  const [{ fleetAddress }, { Broker }] = await Promise.all(
    ['address', 'broker'].map((name) => import(`../../build/fleet/broker/${name}.js`)),
  );
  const broker = await Broker.open(fleetAddress(fleet.url));
  const { orders, packages } = broker.stores;
  const heard = [];
  broker.hear('presence', (text) => heard.push(JSON.parse(text)));
  const read = async () => (await orders.get('order')).json();
  const impose = async (change) => {
    const sequence = (await read()).sequence + 1;
    await orders.put('order', JSON.stringify({ ...(await read()), ...change, sequence }));
    broker.tell('order');
    const presence = await eventually(() => heard.find(({ settled }) => settled === sequence));
    return [await fleet.versions(), ...presence.trouble.map(({ code }) => code)].join(' ');
  };
  await use({ read, impose, orders, packages }).finally(() => broker.close());
}

test('the broker can neither make a member run code nor send it back', WITH_NATS, () =>
  inScratch(async (dir) => {
    const fleet = await Fleet.of(1, dir, release(2), release(3));
    writeKey(dir, 'other');
    const foreign = (await fleet.tryPack(2, 3, '--key', 'other', '--out', 'foreign.moult')).report.package;
    assertOutcome(await fleet.rollout(fleet.packages[0], '--key', 'key'), 'applied');

    await asBroker(fleet, async ({ read, impose, orders, packages }) => {
      const [link] = (await read()).chain;
      const forged = (change, step) => ({ ...link, sequence: link.sequence + step, ...change });
      await packages.putBlob({ name: foreign }, readFileSync(join(dir, 'foreign.moult')));
      assert.equal(await impose({ chain: [link, forged({ package: foreign }, 1)] }), 'v2 unknown-key');
      await packages.putBlob({ name: 'f'.repeat(64) }, readFileSync(fleet.packages[1]));
      assert.equal(await impose({ chain: [link, forged({ package: 'f'.repeat(64) }, 2)] }), 'v2 package-damaged');
      const lenient = forged({ package: foreign, terms: { ...link.terms, accept: ['not-proved'] } }, 3);
      assert.equal(await impose({ chain: [link, lenient] }), 'v2 unsigned-order');
      assert.equal(await impose({ chain: [], withdrawn: [forged({ act: 'halt' }, 0)] }), 'v2');
      assert.equal(await impose({ chain: [], withdrawn: [forged({ act: 'recall' }, 4)] }), 'v2 unsigned-order');
      await impose({ chain: [link], withdrawn: [] });

      assertOutcome(await moult(dir, ['rollback', '--fleet', fleet.url, '--key', 'key']), 'applied');
      const { withdrawn } = await read();
      assert.equal(await impose({ chain: [link], withdrawn: [] }), 'v1 unsigned-order');
      await impose({ chain: [] });
      assertOutcome(await fleet.rollout(fleet.packages[0]), 'applied');
      assert.equal(await impose({ chain: [], withdrawn }), 'v2');

      await orders.put('order', '{"format":1,"chain":7}');
      await eventually(() => fleet.members[0].program.stderr.includes("cannot read the fleet's order"));
      assert.equal((await fleet.status()).error.code, 'other-release');
    });
  }),
);

test('with --signed-orders, a rollout needs the key', WITH_NATS, () =>
  inScratch(async (dir) => {
    const fleet = new Fleet(dir, release(2));
    await fleet.nats.start();
    const [file] = await Promise.all([fleet.pack(1, 2), fleet.add({ flags: ['--signed-orders'] })]);
    await fleet.assembled();

    assert.deepEqual(findingCodes(await fleet.rollout(file)), ['unsigned-order']);
    assert.equal((await fleet.rollout(file, '--accept', 'not-proved')).code, 2);
    assert.deepEqual(findingCodes(await fleet.rollout(file, '--key', 'key', '--health', 'false')), ['health-failed']);
    assert.equal(await fleet.versions(), 'v1');
    assertOutcome(await fleet.rollout(file, '--key', 'key'), 'applied');
  }),
);

function certify(dir, name) {
  const subject = ['-subj', `/CN=${name}`, '-addext', 'subjectAltName=IP:127.0.0.1', '-days', '2'];
  const key = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-nodes', '-keyout', `${name}.key`];
  execFileSync('openssl', ['req', '-x509', ...key, ...subject, '-out', `${name}.pem`], { cwd: dir, stdio: 'ignore' });
  return join(dir, name);
}

const skip = WITH_NATS.skip || (spawnSync('openssl', ['version']).status !== 0 && 'openssl is not installed');

test('a password and mutual TLS work, and a wrong one is named without being shown', { skip }, () =>
  inScratch(async (dir) => {
    const fleet = new Fleet(dir, release(2));
    const server = certify(dir, 'server');
    const client = certify(dir, 'client');
    const tls = ['--tlsverify', '--tlscert', 'server.pem', '--tlskey', 'server.key', '--tlscacert', 'client.pem'];
    const { port } = await new Nats(dir, '--user', 'ops', '--pass', 'p@ss/word', ...tls).start();
    const urlOf = (pass, ca) =>
      `tls://ops:${pass}@127.0.0.1:${port}/shop?ca=${ca}.pem&cert=${client}.pem&key=${client}.key`;
    Object.defineProperty(fleet, 'url', { value: urlOf('p%40ss%2Fword', server) });
    const [file] = await Promise.all([fleet.pack(1, 2), fleet.add()]);
    await fleet.assembled();

    assertOutcome(await fleet.rollout(file), 'applied');

    const [denied, distrusted] = await Promise.all(
      [urlOf('guessed', server), urlOf('guessed', client)].map((url) => moult(dir, ['status', '--fleet', url])),
    );
    assert.match(denied.report.error.message, /authorization/i);
    assert.match(distrusted.report.error.message, /certificate/);
    assert.doesNotMatch(denied.text + distrusted.text, /guessed/);
  }),
);

test('a credentials file and an nkey seed work', WITH_NATS, () =>
  inScratch(async (dir) => {
    const { nkeys } = await import('@nats-io/transport-node');
    const [operator, account, system, user] = ['Operator', 'Account', 'Account', 'User'].map((kind) =>
      nkeys[`create${kind}`](),
    );
    const jwtOf = (issuer, subject, nats) => {
      const parts = [
        { typ: 'JWT', alg: 'ed25519-nkey' },
        { iss: issuer.getPublicKey(), sub: subject.getPublicKey(), nats: { ...nats, version: 2 } },
      ];
      const text = parts.map((part) => Buffer.from(JSON.stringify(part)).toString('base64url')).join('.');
      return `${text}.${Buffer.from(issuer.sign(Buffer.from(text))).toString('base64url')}`;
    };
    const unlimited = { subs: -1, data: -1, payload: -1 };
    const limits = { ...unlimited, conn: -1, imports: -1, exports: -1, streams: -1, consumer: -1 };
    const accounts = [
      [account, { ...limits, disk_storage: -1, mem_storage: -1 }],
      [system, limits],
    ].map(([each, own]) => `${each.getPublicKey()}: "${jwtOf(operator, each, { type: 'account', limits: own })}"`);
    const block = (name, text) => `-----BEGIN ${name}-----\r\n${text} \r\n------END ${name}------\r\n`;
    const seed = Buffer.from(user.getSeed()).toString();
    writeFileSync(join(dir, 'nkey'), `${seed}\n`);
    writeFileSync(
      join(dir, 'creds'),
      block('NATS USER JWT', jwtOf(account, user, { type: 'user', ...unlimited })) + block('USER NKEY SEED', seed),
    );
    const configurations = {
      nkey: `authorization { users = [{ nkey: ${user.getPublicKey()} }] }`,
      creds: `operator: "${jwtOf(operator, operator, { type: 'operator' })}"\nsystem_account: ${system.getPublicKey()}\nresolver: MEMORY\nresolver_preload { ${accounts.join(', ')} }`,
    };

    for (const [setting, text] of Object.entries(configurations)) {
      writeFileSync(join(dir, 'nats.conf'), text);
      const url = `nats://127.0.0.1:${(await new Nats(dir, '-c', 'nats.conf').start(`store-${setting}`)).port}/shop`;
      const [allowed, denied] = await Promise.all(
        [`${url}?${setting}=${setting}`, url].map((each) => moult(dir, ['status', '--fleet', each])),
      );
      assert.deepEqual([allowed.report, denied.report.error.code], [{ fleet: 'shop', members: [] }, 'no-broker']);
    }
  }),
);
