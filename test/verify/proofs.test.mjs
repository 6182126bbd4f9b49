// Each file under proofs/ says of its functions which verdict they must get.
import { readdirSync, readFileSync } from 'node:fs';
import { describe, test } from 'node:test';
import { assertExpectations } from '../support/index.mjs';

const FOLDER = new URL('proofs/', import.meta.url);

describe('verdicts', { concurrency: 2 }, () => {
  for (const name of readdirSync(FOLDER))
    test(name, () => assertExpectations(readFileSync(new URL(name, FOLDER), 'utf8')));
});
