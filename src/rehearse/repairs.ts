// Writes a migration that repairs existing objects, from samples of the objects that a bug fix would have changed (the
// marked ones) and of others.
import type { ObjectSample } from '../model/rehearsal.js';
import { indented, quoted } from '../plan/scaffold/quoting.js';
import { accessOf } from './facts.js';
import type { Fix } from './fixes.js';
import { separate } from './separate.js';

/** The condition that picks out the objects to repair, with the evidence for it. */
export interface Suggestion extends Pick<Fix, 'file' | 'line' | 'text' | 'source'> {
  /** Missing if no condition was found. Then `problem` says why. */
  condition?: string;
  problem?: string;
  /** How many distinct samples were marked, how many of them the condition holds of, and how many were not marked. */
  marked: number;
  covered: number;
  unmarked: number;
}

/**
 * Whether the sampled object already has the value that the fix assigns. The repair would not change it, so it is no
 * evidence.
 */
function isIdle({ isRemoval, action, path }: Fix, { facts }: ObjectSample): boolean {
  const field = `object${path.map(accessOf).join('')}`;
  const value = action?.replace(/^ = /, '') ?? 'null';
  if (isRemoval) return false;
  if (/^\.|^\[\]$|^new \w+\(\)$/.test(value)) return (facts[`${field}?.length`] ?? facts[`${field}?.size`] ?? 0) === 0;
  return JSON.stringify(facts[field] ?? null) === value.replace('undefined', 'null').replaceAll("'", '"');
}

export function suggestionFor(fix: Fix, samples: ObjectSample[]): Suggestion {
  const distinct = [...new Map(samples.map((each) => [JSON.stringify(each), each])).values()].filter(
    (each) => !isIdle(fix, each),
  );
  const [marked, others] = [true, false].map((isMarked) => distinct.filter((each) => each.isMarked === isMarked));
  const { file, line, text, source } = fix;
  const known = { file, line, text, source, marked: marked.length, covered: 0, unmarked: others.length };
  if (!source) return { ...known, problem: 'no object of a top-level class or variable reaches it in the tests' };
  if (marked.length === 0) return { ...known, problem: 'the tests leave no object that it would have changed' };
  return {
    ...known,
    ...(separate(marked, others) ?? { problem: 'no simple condition sets the marked objects apart' }),
  };
}

function statementsOf({ isRemoval, path, action }: Fix, condition: string): string[] {
  const field = `object${path.map(accessOf).join('')}`;
  const guard = condition === 'true' ? '' : `if (${condition}) `;
  if (isRemoval)
    return [
      `removeFrom(${field}, (${/\bvalue\b/.test(condition) ? 'key, value' : 'key'}) => ${condition});`.replace(
        /\(key(?=[,)])/,
        /\bkey\b/.test(condition) ? '(key' : '(_key',
      ),
    ];
  return [
    action === undefined
      ? `${guard}delete ${field};`
      : `${guard}${field}${action.startsWith('.clear') ? '?' : ''}${action};`,
  ];
}

function commentOf({ file, line, text, marked, covered, unmarked }: Suggestion): string[] {
  const oneLine = (words: string): string => words.replace(/\s+/g, ' ');
  const caution = unmarked === 0 ? ' The tests showed nothing that must be left alone, so check this most of all.' : '';
  return [
    `// ${oneLine(`${file}:${line} adds \`${text}\`.`)}`,
    `// The condition holds of ${covered} of ${marked} marked samples, and of none of ${unmarked} others.${caution}`,
  ];
}

function loopOf(source: string, body: string[]): string[] {
  const [how, name] = source.split(/ (.*)/s);
  const objects = {
    instances: `state.instances(${quoted(name)})`,
    variable: `[state.variable(${quoted(name)})]`,
    values: `state.variable(${quoted(name)}).values()`,
  }[how];
  return [`for (const object of ${objects}) {`, ...indented(body), '}'];
}

const REMOVE_FROM = (
  any: string,
): string => `function removeFrom(container${any}, isLeaked${any && ': (key: any, value: any) => unknown'}) {
  if (Array.isArray(container)) container.splice(0, Infinity, ...container.filter((item) => !isLeaked(item, item)));
  else if (container instanceof Map || container instanceof Set) {
    for (const [key, value] of [...container.entries()]) if (isLeaked(key, value)) container.delete(key);
  } else for (const [key, value] of Object.entries(container)) if (isLeaked(key, value)) delete container[key];
}`;

/**
 * The text of the migration. Fixes to private fields go under `classes`, since only a converter can reach those, and
 * the rest go into `repair`.
 */
export function printRepairs(found: [Fix, Suggestion][], isTyped: boolean): string {
  const bodyOf = ([fix, suggestion]: [Fix, Suggestion]): string[] => [
    ...commentOf(suggestion),
    ...statementsOf(fix, suggestion.condition!),
  ];
  const [hidden, open] = [true, false].map((isPrivate) =>
    found.filter(([{ path }]) => (path[0]?.startsWith('#') === true) === isPrivate),
  );
  const converters = [...new Set(hidden.map(([{ source }]) => source!))].flatMap((source) => [
    `${quoted(source.replace(/^\w+ /, ''))}(_old, object) {`,
    ...indented(hidden.filter(([fix]) => fix.source === source).flatMap(bodyOf)),
    '},',
  ]);
  const parts = [
    ...(hidden.length > 0 ? ['classes: {', ...indented(converters), '},'] : []),
    ...(open.length > 0
      ? ['repair(state) {', ...indented(open.flatMap((each) => loopOf(each[0].source!, bodyOf(each)))), '},']
      : []),
  ];
  const sections = [
    [
      '// Inferred from tests by `moult migration suggest`. Review it: the tests may not show every state that an object can have.',
      ...(isTyped ? ["import type { Migration } from 'moult';"] : []),
    ],
    ['export default {', ...indented(parts), isTyped ? '} satisfies Migration;' : '};'],
    ...(found.some(([{ isRemoval }]) => isRemoval) ? [[REMOVE_FROM(isTyped ? ': any' : '')]] : []),
  ];
  return `${sections.map((lines) => lines.join('\n')).join('\n\n')}\n`;
}
