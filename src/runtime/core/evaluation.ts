// Updates compile their code with a direct `eval`, which `--disallow-code-generation-from-strings` forbids. The
// inspector lifts that ban for moult's own call alone, during which no code of the program runs.
import { withOriginalEval } from '../../base/built-ins/originals.js';

type GlobalEval = (code: string) => unknown;

const TASK = 'moult.evaluation';

const isForbidden = ((): boolean => {
  try {
    // oxlint-disable-next-line no-new-func
    return !new Function('');
  } catch {
    return true;
  }
})();

function throughInspector(evaluate: GlobalEval, code: string): unknown {
  let outcome = (): unknown => evaluate(code);
  const task = (): void => {
    try {
      const value = evaluate(code);
      outcome = () => value;
    } catch (error) {
      outcome = () => {
        throw error;
      };
    }
  };
  const session = new (process.getBuiltinModule('node:inspector').Session)();
  session.connect();
  Reflect.set(process, TASK, task);
  try {
    session.post('Runtime.evaluate', { expression: `process['${TASK}']()`, allowUnsafeEvalBlockedByCSP: true });
  } finally {
    Reflect.deleteProperty(process, TASK);
    session.disconnect();
  }
  return outcome();
}

/** Wraps `evaluate` so that it works whatever Node's flags say, and even if the program has replaced `eval`. */
export function permitted(evaluate: GlobalEval): GlobalEval {
  return (code) => withOriginalEval(() => (isForbidden ? throughInspector(evaluate, code) : evaluate(code)));
}
