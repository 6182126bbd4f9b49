// Turns the planned contents of a migration (a `Sketch`) into TypeScript, or into JavaScript with type comments.
import { HOLE } from './holes.js';
import { TYPE_NAMES } from './print-types.js';
import { indented, isIndirect, member, quoted } from './quoting.js';
import { type SketchEntry, isEmpty, type SketchLine, questionsIn, type Sketch } from './sketch.js';

const HOLE_COMMENT = 'Stands for what only you can decide. Each call fails the type check, and refuses the update.';
const HOLE_BODY = ['  throw new Error(question);', '}'];

const hole = (question: string): string => `${HOLE}(${quoted(question)})`;

function statement(line: SketchLine): string {
  const value = 'code' in line ? line.code : hole(line.question);
  if (line.key === undefined) return `return ${value};`;
  return isIndirect(line.key) ? `void ${value};` : `${member('next', line.key)} = ${value};`;
}

function part(name: string, lines: string[]): string[] {
  return lines.length > 0 ? [`${name}: {`, ...indented(lines), '},'] : [];
}

function converters(entries: Map<string, SketchEntry>, parameters: string): string[] {
  return [...entries].flatMap(([name, { lines }]) =>
    lines.length > 0 ? [`${quoted(name)}(${parameters}) {`, ...indented(lines.map(statement)), '},'] : [],
  );
}

function repair(sketch: Sketch): string[] {
  if (sketch.repairs.length > 0)
    return ['repair(state) {', ...indented(sketch.repairs.map((question) => `void ${hole(question)};`)), '},'];
  const advice = "// Runs last. `state.variable('FILE#NAME')` and `state.instances('FILE#CLASS')` reach live data.";
  return isEmpty(sketch) ? ['repair(state) {', ...indented([advice, 'void state;']), '},'] : [];
}

function body(sketch: Sketch): string[] {
  const renames = sketch.renames.map(([from, to]) => `${quoted(from)}: ${quoted(to)},`);
  const caution = '// These are guesses. A value whose meaning or unit has changed needs a converter instead.';
  return indented([
    ...part('renames', renames.length > 0 ? [caution, ...renames] : []),
    ...part('classes', converters(sketch.classes, 'old, next')),
    ...part('variables', converters(sketch.variables, 'old')),
    ...repair(sketch),
  ]);
}

/** `hole` is exported, so that the compiler does not report it as unused once its calls have been replaced. */
function typescript(sketch: Sketch, types: string): string[][] {
  return [
    ["import type { Migration } from 'moult';", `import type { ${TYPE_NAMES.join(', ')} } from ${quoted(types)};`],
    ['export default {', ...body(sketch), `} satisfies Migration<${TYPE_NAMES.join(', ')}>;`],
    [`/** ${HOLE_COMMENT} */`, `export function ${HOLE}(question: never): never {`, ...HOLE_BODY],
  ];
}

function javascript(sketch: Sketch, types: string): string[][] {
  const typedefs = TYPE_NAMES.map((name) => `/** @typedef {import(${quoted(types)}).${name}} ${name} */`);
  const satisfies = `/** @satisfies {import('moult').Migration<${TYPE_NAMES.join(', ')}>} */`;
  const comment = ['/**', ` * ${HOLE_COMMENT}`, ' * @param {never} question', ' * @returns {never}', ' */'];
  return [
    ['// @ts-check', ...typedefs],
    [satisfies, 'const migration = {', ...body(sketch), '};', 'export default migration;'],
    [...comment, `export function ${HOLE}(question) {`, ...HOLE_BODY],
  ];
}

/** `types` is the specifier of the file that `printTypes` has written. */
export function printMigration(sketch: Sketch, isTyped: boolean, types: string): string {
  const [head, migration, helper] = (isTyped ? typescript : javascript)(sketch, types);
  const sections = questionsIn(sketch).length > 0 ? [head, migration, helper] : [head, migration];
  return `${sections.map((lines) => lines.join('\n')).join('\n\n')}\n`;
}
