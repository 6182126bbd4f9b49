import { messageOf } from '../../base/errors.js';

/** TypeScript's compiler could not run. That says nothing about the file, so it is never cached. */
export class CompilerError extends Error {
  constructor(cause: unknown) {
    const remedy = 'install moult with its optional dependencies, and let it start child processes';
    super(`this file needs TypeScript's compiler, which could not run (${messageOf(cause)}); ${remedy}`, { cause });
  }
}
