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

export function isConsole(descriptor: unknown): boolean {
  return descriptor === 1 || descriptor === 2;
}
