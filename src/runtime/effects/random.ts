// Records random numbers. A step that runs again gets the ones that it drew before, so a generated secret stays the
// same.
import { type Callable, entryIn, isObject } from '../core/values.js';
import type { Interceptor } from '../core/wrap.js';
import { bytesOf } from '../heap/binary.js';
import { notePool } from '../record/random-pools.js';
import { tracer } from '../record/tracer.js';

/** What a call that fills a buffer has drawn, and where it put that. */
class RandomFill {
  readonly drawn: Uint8Array;
  readonly memory: Uint8Array;

  constructor(memory: Uint8Array) {
    this.drawn = memory.slice();
    this.memory = memory;
  }
}

const fillers = new WeakMap<Callable, Callable>();

/** The buffer being filled. It is not recorded with the call, since a step that runs again passes a new buffer. */
let wanted: { self: unknown; args: unknown[]; memory: Uint8Array };

function fillerFor(original: Callable): Callable {
  return entryIn(fillers, original, () => () => {
    Reflect.apply(original, wanted.self, wanted.args);
    return new RandomFill(wanted.memory);
  });
}

/**
 * Libraries fill a pool, and hand out its bytes one id at a time. The step sees what it drew before, but the pool must
 * end up with what the program has drawn since, or it would give out the same ids again.
 */
function fill(draw: Interceptor, original: Callable, self: unknown, args: unknown[], memory: Uint8Array): void {
  const before = tracer.replay && memory.slice();
  tracer.replay?.onUndo(() => before && memory.set(before));
  wanted = { self, args, memory };
  const filling = draw(fillerFor(original), undefined, [memory.length, ...args.slice(1)]) as RandomFill;
  if (!before || (filling.memory === memory && filling.drawn.every((byte, index) => byte === memory[index]))) return;
  const present = filling.memory.slice();
  memory.set(filling.drawn);
  tracer.replay?.afterStep(() => memory.set(present));
}

/** `draw` records a synchronous call. `outside` handles a call with a callback, which counts as irreversible. */
export function drawRandom(draw: Interceptor, outside: Interceptor): Interceptor {
  return (original, self, args) => {
    if (tracer.record) tracer.record.trace.isRandom = true;
    if (typeof args.at(-1) === 'function') return outside(original, self, args);
    const memory = isObject(args[0]) ? bytesOf(args[0]) : undefined;
    if (!memory) return draw(original, self, args);
    if (tracer.record && isObject(args[0])) notePool(args[0]);
    fill(draw, original, self, args, memory);
    return args[0];
  };
}
