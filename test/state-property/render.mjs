// Writes a scenario as a case, with the output that the model expects.
import { printCase } from '../property/print-case.mjs';
import { isPublic, Model } from './model.mjs';
import { CLASSES } from './scenario.mjs';

const PRELUDE = `import { step } from './step.cjs';
import * as classes from './classes.mjs';
const [getters, array, map, weak] = [[], [], new Map(), new WeakMap()];
const get = (at) => getters[at]();
const hold = {
  array(object) { const at = array.push(object) - 1; getters.push(() => array[at]); },
  map(object) { const key = map.size; map.set(key, object); getters.push(() => map.get(key)); },
  closure(object) { getters.push(() => object); },
  weak(object) { const key = {}; weak.set(key, object); getters.push(() => weak.get(key)); },
};
const ways = {
  method: (object) => object.all(),
  spread: (object) => Object.entries({ ...object }),
  entries: (object) => Object.entries(object),
  forIn(object) { const found = []; for (const key in object) found.push([key, object[key]]); return found; },
  clone: (object) => Object.entries(structuredClone(object)),
  json: (object) => Object.entries(JSON.parse(JSON.stringify(object, (key, value) => (key === 'link' ? 0 : value)))),
};
const text = (entries) => '[' + entries.filter(([key]) => key !== 'link').map((entry) => entry.join('=')).sort() + ']';
const print = (entries) => console.log(text(entries));
step('dump', () => {
  const all = getters.map((getter) => getter());
  for (const each of all) console.log(each.constructor.name, text(ways.entries(each)), text(each.all()), all.indexOf(each.link));
});`;

function classText(name, fields) {
  const keys = Object.keys(fields);
  const isChild = name === 'Child';
  const entries = [...(isChild ? ['...super.all()'] : []), ...keys.map((key) => `['${key}', this.${key}]`)];
  const puts = keys.filter((key) => !isPublic(key)).map((key) => `if (key === '${key}') this.${key} = value;`);
  return [
    `export class ${name}${isChild ? ' extends Base' : ''} {`,
    ...(isChild ? [] : ['  link = null;']),
    ...keys.map((key) => `  ${key} = ${fields[key]};`),
    `  all() { return [${entries.join(', ')}]; }`,
    `  put(key, value) { ${[...puts, ...(isChild ? ['super.put(key, value);'] : [])].join(' ')} }`,
    '}',
  ].join('\n');
}

function migrationFiles(number, edits, lazy) {
  const name = (edit, key) => `'classes.mjs#${edit.owner}${key ? `.${key}` : ''}'`;
  const renames = edits
    .filter(({ kind }) => kind === 'rename')
    .map((edit) => `${name(edit, edit.from)}: ${name(edit, edit.to)}`);
  // An empty converter is how a migration asks for an addition or a removal to be lazy.
  const converters = edits.flatMap((edit) => {
    const converts = edit.kind === 'convert' || edit.kind === 'replace';
    if (converts) return `${name(edit)}(old, next) { next['${edit.to}'] = old['${edit.from}'] * 2 + 1; }`;
    return lazy && edit.kind !== 'rename' ? `${name(edit)}() {}` : [];
  });
  const text = (key, entries) => `export default { lazy: ${lazy}, ${key}: { ${entries.join(', ')} } };`;
  return {
    [`moult/000${number}-convert.mjs`]: text('classes', converters),
    [`moult/000${number}-rename.mjs`]: text('renames', renames),
  };
}

export function caseOf(versions, { lazy }) {
  const model = new Model();
  const main = [PRELUDE, ...(lazy ? ["import { hide } from './hide.cjs';"] : [])];
  const steps = [];
  const stdout = [];
  const migrations = {};
  const trees = [];
  // Objects that nothing ever uses keep each lazy migration under way to the end.
  main.push(`step('before', () => ${lazy ? 'hide(Object.values(classes).map((Class) => new Class()))' : '{}'});`);
  for (const [i, { fields, edits, actions }] of versions.entries()) {
    model.migrate(edits);
    const done = actions.map((action) => model.act(action, fields));
    main.push(`step('act${i + 1}', () => { ${done.map(({ code }) => code).join(' ')} });`);
    stdout.push(...done.flatMap(({ line }) => line ?? []));
    if (i > 0) steps.push(`update:${i + 1}`);
    if (i > 0 && lazy) steps.push('unsettled');
    steps.push(`act${i + 1}`);
    if (i > 0) Object.assign(migrations, migrationFiles(i, edits, lazy));
    trees.push({ 'classes.mjs': CLASSES.map((name) => classText(name, fields[name])).join('\n'), ...migrations });
  }
  const withMain = trees.map((files) => ({ files: { 'main.mjs': main.join('\n'), ...files } }));
  return printCase(withMain, { steps: [...steps, 'dump'], stdout: [...stdout, ...model.dump()] });
}
