import assert from 'node:assert/strict';
import { join } from 'node:path';
import { after, test } from 'node:test';
import { closeBrowser, view, WITH_BROWSER } from '../support/browser.mjs';
import {
  assertOutcome,
  counter,
  Fleet,
  inScratch,
  moult,
  release,
  serve,
  WITH_NATS,
  writeFiles,
} from '../support/index.mjs';

after(closeBrowser);

const MARKUP = '</td></style></title><script>alert(1)</script><img src=x onerror=alert(2)>&amp;';

test('the page of a plan has diffs by module and findings, and their text stays text', WITH_BROWSER, () =>
  inScratch(async (dir) => {
    const odd = '<b>"odd".mjs';
    const main = (name) =>
      `import './${odd}';\nconst ${name} = new Map();\nexport const add = (id) => ${name}.set(id, '${MARKUP}');\n`;
    writeFiles(dir, {
      'old/main.mjs': main('users').replaceAll('\n', '\r\n'),
      [`old/${odd}`]: 'export const long = () => 1;\n',
      '<i>/main.mjs': `${main('people')}import './missing<hr>.mjs'; // \u202e ${MARKUP}\n`,
      [`<i>/${odd}`]: `export const long = () => '${'x'.repeat(5000)}';\n`,
    });

    const result = await moult(dir, ['plan', 'old', '<i>', '--html', 'pages/plan.html']);

    assertOutcome(result, 'refused');
    const { texts, troubles } = await view(join(dir, 'pages'), 'plan.html');
    assert.deepEqual([troubles, await texts('script, img, b, hr, a')], [[], []]);
    assert.match((await texts('h1'))[0], /would be refused plan from old to <i>/);
    assert.deepEqual((await texts('summary code')).toSorted(), [odd, 'main.mjs']);
    assert.ok((await texts('.added td')).includes(`import './missing<hr>.mjs'; // \\u{202e} ${MARKUP}`));
    assert.equal((await texts('details:has-text("main.mjs") .removed td'))[0], 'const users = new Map();');
    assert.deepEqual(
      await texts('#findings h3 code'),
      result.report.findings.map(({ code }) => code),
    );
  }),
);

test('the page of an update shows its pause, and one that cannot be written stops the update first', WITH_BROWSER, () =>
  inScratch(async (dir) => {
    const { ask } = await serve(dir, counter(1));
    writeFiles(dir, { 'main.mjs': counter(2) });
    assert.deepEqual([(await moult(dir, ['update', '--html', '.'])).code, await ask()], [2, 'v1 1']);

    assertOutcome(await moult(dir, ['update', '--html', 'update.html']), 'applied');

    const { texts, troubles } = await view(dir, 'update.html');
    assert.deepEqual([troubles, await texts('h1 .badge')], [[], ['applied']]);
    assert.match((await texts('.added td')).join(), /v2/);
    assert.match((await texts('rect[data-kind=pause]')).join(), /^pause: [\d.]+ ms$/);
  }),
);

const CLAMP = `//@ ensures result >= 0n
export function clamp(n: bigint): bigint {
  if (n > 10n) {
    return 10n;
  }
  const kept = n; // <script>alert(1)</script>
  return kept;
}

//@ ensures result === !flag
export function flip(flag: boolean): boolean {
  return !flag;
}
`;

test("the page of proofs marks a counterexample's path in the source", WITH_BROWSER, () =>
  inScratch(async (dir) => {
    writeFiles(dir, { 'clamp.ts': CLAMP });

    const { report } = await moult(dir, ['verify', 'clamp.ts', '--html', 'verify.html']);

    const { texts, troubles } = await view(dir, 'verify.html');
    const { path, input } = report.results[0].counterexample;
    assert.deepEqual([troubles, await texts('#proofs .badge')], [[], ['refuted', 'proved']]);
    assert.deepEqual(
      await texts('.ran td'),
      path.map((line) => CLAMP.split('\n')[line - 1]),
    );
    assert.deepEqual(
      [await texts('.failed td'), await texts('#proofs li')],
      [['//@ ensures result >= 0n'], [`n = ${input.n}`]],
    );
  }),
);

test(
  'the page of a halted rollout has its waves, pauses and members',
  { skip: WITH_BROWSER.skip || WITH_NATS.skip },
  () =>
    inScratch(async (dir) => {
      const fleet = await Fleet.of(2, dir, release(2));
      await fleet.add({ flags: ['--health', `echo '${MARKUP}'; false`] });
      await fleet.assembled();

      assertOutcome(
        await fleet.rollout(fleet.packages[0], '--waves', '1,2', '--soak', '300', '--html', 'rollout.html'),
        'refused',
      );

      const { texts, troubles } = await view(dir, 'rollout.html');
      assert.deepEqual(troubles, []);
      assert.deepEqual(await texts('.chart > span'), [
        'all members',
        ...[1, 2, 3].map((wave) => `wave ${wave}: 1 member`),
        'halt',
        '',
      ]);
      assert.equal((await texts('rect[data-kind=pause]')).length, 3);
      assert.equal((await texts('.members [data-word="rolled back"]')).length, 3);
      assert.ok((await texts('#findings p'))[0].endsWith(MARKUP));
      assert.match((await texts('.added td')).join(), /v2/);
    }),
);
