// Z3, called synchronously: its asynchronous entry points sometimes corrupt a query.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { setFlagsFromString } from 'node:v8';

interface LowLevel {
  em: {
    ccall(name: string, result: string, types: string[], args: unknown[]): string;
    _malloc(bytes: number): number;
    _free(pointer: number): void;
    HEAPU32: Uint32Array;
  };
  Z3: { mk_config(): number; mk_context(config: number): number };
}

interface FunctionTable {
  length: number;
  get(index: number): unknown;
}

interface Instance {
  exports: { __indirect_function_table: FunctionTable };
}

/** TypeScript declares `WebAssembly` only among the types of browsers. */
declare const WebAssembly: {
  instantiate(bytes: Uint8Array, imports: object): Promise<{ instance: Instance; module: unknown }>;
};

export type RunSmtLib = (commands: string) => string;

const require = createRequire(import.meta.url);

/**
 * Z3 is 35 MB of WebAssembly, of which a proof runs little, and mostly briefly. These flags make V8 validate a function
 * only on its first call, and optimise only the very hottest.
 */
const V8_FLAGS = ['--wasm-lazy-validation', '--wasm-tiering-budget=200000000'];

/**
 * Caches `table.get`, which otherwise takes a fifth of the solver's time: this build of Z3 calls it for each C++ call
 * that may throw. That is safe, since only callbacks change the table, and moult registers none.
 */
function cacheLookups(table: FunctionTable): void {
  const lookUp = table.get.bind(table);
  const functions = Array.from<unknown>({ length: table.length });
  table.get = (index) => (functions[index] ??= lookUp(index));
}

/** Emscripten's hook for loading the module. A failure is an unhandled rejection, which ends the prover's process. */
async function instantiateWasm(imports: object, receive: (instance: Instance, module: unknown) => void): Promise<void> {
  const bytes = readFileSync(require.resolve('z3-solver/build/z3-built.wasm'));
  for (const flag of V8_FLAGS) setFlagsFromString(flag);
  const { instance, module } = await WebAssembly.instantiate(bytes, imports);
  cacheLookups(instance.exports.__indirect_function_table);
  receive(instance, module);
}

/**
 * Starts Z3, and returns a function that runs SMT-LIB commands. That function copies the text to WebAssembly's heap,
 * since a string argument would go on its small stack.
 */
export async function startZ3(): Promise<RunSmtLib> {
  const { init } = require('z3-solver/build/low-level/index.js') as {
    init(load: unknown, overrides: object): Promise<LowLevel>;
  };
  const { em, Z3 } = await init(require('z3-solver/build/z3-built.js'), { instantiateWasm });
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
