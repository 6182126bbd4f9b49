// Marks calls that reach outside the process. Nothing can take them back, unless an adapter is around them.
import { tracer } from '../start-up/tracer.js';
import { wrapMethods } from '../wrap.js';

type Test = (args: unknown[], receiver: unknown) => boolean;

/** Findings say that the step calls `label` followed by the method's name. */
export function guard(label: string, target: object, methods: string[], isHarmless?: Test): void {
  for (const method of methods) guardAs(`calls ${label}${method}`, target, method, isHarmless);
}

export function guardAs(what: string, target: object, method: string, isHarmless?: Test): void {
  wrapMethods(target, [method], (original, receiver, args) => {
    if (!isHarmless?.(args, receiver)) tracer.noteIrreversible(what);
    return tracer.untraced(() => Reflect.apply(original, receiver, args));
  });
}

/** For calls on what is already open. The step needs no answer from them, so a first pass can go on without them. */
export function guardSends(label: string, target: object, methods: string[], isHarmless?: Test): void {
  for (const method of methods) {
    wrapMethods(target, [method], (original, receiver, args) => {
      if (!isHarmless?.(args, receiver)) {
        if (tracer.replay?.skipsSend()) return resultOfSkipped(method, receiver);
        tracer.noteIrreversible(`calls ${label}${method}`);
      }
      return tracer.untraced(() => Reflect.apply(original, receiver, args));
    });
  }
}

/** Enough like the real result for the step to go on. */
export function resultOfSkipped(method: string, receiver: unknown): unknown {
  if (method === 'terminate') return new Promise(() => {});
  return ['write', 'send', 'kill'].includes(method) || receiver;
}

export function isConsole(descriptor: unknown): boolean {
  return descriptor === 1 || descriptor === 2;
}
