// Z3, called synchronously: its asynchronous entry points sometimes corrupt a query.
import { createRequire } from 'node:module';

interface LowLevel {
  em: {
    ccall(name: string, result: string, types: string[], args: unknown[]): string;
    _malloc(bytes: number): number;
    _free(pointer: number): void;
    HEAPU32: Uint32Array;
  };
  Z3: { mk_config(): number; mk_context(config: number): number };
}

export type Evaluate = (commands: string) => string;

/** A string argument would go on WebAssembly's small stack, so the text is copied to its heap. */
export async function startZ3(): Promise<Evaluate> {
  const require = createRequire(import.meta.url);
  const { init } = require('z3-solver/build/low-level/index.js') as { init(load: unknown): Promise<LowLevel> };
  const { em, Z3 } = await init(require('z3-solver/build/z3-built.js'));
  const context = Z3.mk_context(Z3.mk_config());
  return (commands) => {
    const bytes = Buffer.from(`${commands}\0`);
    const pointer = em._malloc(bytes.length);
    new Uint8Array(em.HEAPU32.buffer).set(bytes, pointer);
    try {
      return em.ccall('Z3_eval_smtlib2_string', 'string', ['number', 'number'], [context, pointer]);
    } finally {
      em._free(pointer);
    }
  };
}
