// Has V8 compile all the code of a plan before the commit. Otherwise a function would be compiled only on its first
// call, and the planner's parser accepts syntax that the running Node may lack.
import { Script } from 'node:vm';
import type { Finding, Place } from '../../model/findings/finding.js';
import type { Piece, Plan } from '../../model/plan.js';
import { registry } from '../core/modules.js';
import { nextTurn } from '../core/turns.js';

const SLICE_MS = 5;
/** This also matches inside strings. Declaring a private name that is not used does no harm. */
const PRIVATE_NAME = /#[\p{ID_Start}$_][\p{ID_Continue}$]*/gu;

/** A constructor's statement may contain `super(…)`, which compiles only there, so the check replaces it. */
const SUPER_CALL = /\bsuper(?=\s*\()/g;

const isPiece = (value: object): value is Piece => 'code' in value && 'needs' in value;

/** The pieces anywhere in a part of a plan, each with the nearest place that the plan gives. */
function* piecesIn(value: unknown, outer: Place): Generator<[Piece, Place]> {
  if (typeof value !== 'object' || value === null) return;
  const place: Place = Reflect.get(value, 'place') ?? outer;
  if (isPiece(value)) yield [value, place];
  else for (const inner of Object.values(value)) yield* piecesIn(inner, place);
}

function errorOf(code: string, evaluate: (code: string) => unknown): unknown {
  try {
    evaluate(code);
    return undefined;
  } catch (error) {
    return error;
  }
}

/** The piece's compile error, if any. None of the program's code runs. A piece that fails is tried again in a class. */
function problemOf({ code }: Piece, evaluate: (code: string) => unknown): unknown {
  const names = [...new Set(code.match(PRIVATE_NAME))].filter((name) => name !== '#constructor');
  const inClass = `(class{${names.map((name) => `${name};`).join('')}method(){${code.replace(SUPER_CALL, 'Object')}\n}})`;
  return errorOf(code, evaluate) && errorOf(inClass, evaluate);
}

function uncompilable(place: Place, error: unknown): Finding {
  const message = `Node ${process.versions.node} cannot compile this: ${error instanceof Error ? error.message : String(error)}`;
  const hint = 'write it in syntax that this Node has, or hand over to a later one with `--node PATH`';
  return { code: 'syntax-error', severity: 'error', ...place, message, hint };
}

/** Returns a finding for the first piece that does not compile. Works in short slices, so the program keeps running. */
export async function compileErrors({ modules, state, timing, program }: Plan): Promise<Finding[]> {
  const names = new Map(program.files.map(({ id, name }) => [id, name]));
  const parts: [id: string, part: unknown][] = modules.map((module) => [module.id, module]);
  let sliceEnd = performance.now() + SLICE_MS;
  for (const [id, part] of [...parts, ['', [state, timing]] as const]) {
    // The piece is compiled in its module's scope, which also decides whether the code is strict.
    const evaluate = registry.modules.get(id)?.evaluate ?? ((code: string) => new Script(code));
    for (const [piece, place] of piecesIn(part, { file: names.get(id) ?? '.', line: 1 })) {
      const problem = problemOf(piece, evaluate);
      if (problem) return [uncompilable(place, problem)];
      if (performance.now() < sliceEnd) continue;
      await nextTurn();
      sliceEnd = performance.now() + SLICE_MS;
    }
  }
  return [];
}
