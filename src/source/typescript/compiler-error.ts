// The error for a TypeScript compiler that cannot run. It has its own file, so that catching it loads no compiler.
import { messageOf } from '../../base/errors.js';

/** This error says nothing about the file that was to be compiled, so it is thrown, and never cached as its result. */
export class CompilerError extends Error {
  constructor(cause: unknown) {
    const remedy = 'install moult with its optional dependencies, and let it start child processes';
    super(`this file needs TypeScript's compiler, which could not run (${messageOf(cause)}); ${remedy}`, { cause });
  }
}
