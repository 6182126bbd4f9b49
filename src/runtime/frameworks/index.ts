// The frameworks that moult has adapters for. To add one, write a file that exports a `Framework`, and list it here.
import { express } from './express.js';
import { fastify } from './fastify.js';
import type { Framework } from './framework.js';
import { hono } from './hono.js';

const FRAMEWORKS: Framework[] = [express, fastify, hono];

/** Passes each event on to every framework. The loops use an index, to avoid allocating an iterator for each class. */
export const frameworks: Required<Framework> = {
  onStart() {
    for (let i = 0; i < FRAMEWORKS.length; i += 1) FRAMEWORKS[i].onStart?.();
  },
  onModule(fileName, exports) {
    for (let i = 0; i < FRAMEWORKS.length; i += 1) FRAMEWORKS[i].onModule?.(fileName, exports);
  },
  onClass(fileName, value, privates) {
    for (let i = 0; i < FRAMEWORKS.length; i += 1) FRAMEWORKS[i].onClass?.(fileName, value, privates);
  },
};
