// Updates compile their code with a direct `eval`, which `--disallow-code-generation-from-strings` forbids. The inspector
// can lift that for one expression. It is lifted only while moult's own call compiles, in which no code of the program runs.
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

/** `evaluate`, made to work whatever Node's flags say, and whatever the program has put in the place of `eval`. */
export function permitted(evaluate: GlobalEval): GlobalEval {
  return (code) => withOriginalEval(() => (isForbidden ? throughInspector(evaluate, code) : evaluate(code)));
}
