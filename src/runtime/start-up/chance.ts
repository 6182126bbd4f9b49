// Notes which steps of start-up code use random numbers, because another start gives them other results.
import crypto from 'node:crypto';
import { wrapMethods } from '../wrap.js';
import { tracer } from './tracer.js';

export const RANDOM_SOURCES: [object, string[]][] = [
  [Math, ['random']],
  [crypto, ['randomUUID', 'randomBytes', 'randomInt', 'randomFillSync']],
  [Object.getPrototypeOf(globalThis.crypto) as object, ['randomUUID', 'getRandomValues']],
];

export function watchRandomness(): void {
  for (const [target, names] of RANDOM_SOURCES)
    wrapMethods(target, names, (original, self, args) => {
      tracer.record!.deeds.isRandom = true;
      return Reflect.apply(original, self, args);
    });
}
