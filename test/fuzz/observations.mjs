// Compares what probes have observed.
import { isDeepStrictEqual } from 'node:util';

/** Frames of a stack trace, as text or in Express's error page. They differ with how a program was launched. */
const FRAMES = /(\n {4}at .*)+|(<br> &nbsp; &nbsp;at [^<]*)+/g;

const isObject = (value) => typeof value === 'object' && value !== null;

/** The observation as JSON data, without stack traces and the name of the program's folder. */
export function normalised(observation, dir) {
  const clean = (_, value) => (typeof value === 'string' ? value.replaceAll(dir, '.').replace(FRAMES, '') : value);
  return JSON.parse(JSON.stringify(observation, clean));
}

/** Gives `{ path, actual, expected }` for each innermost value that differs. */
export function differences(actual, expected, path = []) {
  if (isDeepStrictEqual(actual, expected)) return [];
  const areAlike = isObject(actual) && isObject(expected) && Array.isArray(actual) === Array.isArray(expected);
  if (!areAlike) return [{ path: path.join(' > '), actual, expected }];
  const keys = Object.keys({ ...expected, ...actual });
  return keys.flatMap((key) => differences(actual[key], expected[key], [...path, key]));
}

/** Shows both values from shortly before where they part. */
export function describeDifference({ path, actual, expected }) {
  const texts = [actual, expected].map((value) => JSON.stringify(value) ?? 'nothing');
  let common = 0;
  while (common < texts[0].length && texts[0][common] === texts[1][common]) common += 1;
  const from = common > 40 ? common - 20 : 0;
  const [found, wanted] = texts.map((text) => `${from > 0 ? '...' : ''}${text.slice(from, from + 70)}`);
  return `${path} is ${found}, not ${wanted}`;
}
