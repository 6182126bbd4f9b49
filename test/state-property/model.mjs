// What the program should print, worked out on plain records.
import { LINEAGE } from './scenario.mjs';

export const isPublic = (key) => !key.startsWith('#');
const fieldsOf = (fields, owner) => Object.assign({}, ...LINEAGE[owner].map((name) => fields[name]));

const text = (entries) =>
  entries
    .map((entry) => entry.join('='))
    .sort()
    .join();

export class Model {
  objects = [];

  migrate(edits) {
    for (const { kind, owner, from, to, initial } of edits) {
      for (const { values } of this.objects.filter((object) => LINEAGE[object.owner].includes(owner))) {
        const old = values[from];
        delete values[from];
        if (to) values[to] = { add: initial, rename: old }[kind] ?? old * 2 + 1;
      }
    }
  }

  /** Does the action. Returns the program's statement for it, and the line that this prints, if any. */
  act(action, fields) {
    const { kind, owner, holder, way, value } = action;
    if (kind === 'make') {
      this.objects.push({ owner, values: fieldsOf(fields, owner), link: undefined });
      return { code: `hold.${holder}(new classes.${owner}());` };
    }
    const at = action.object % this.objects.length;
    const object = this.objects[at];
    const keys = Object.keys(object.values);
    if (kind === 'link') {
      object.link = action.to % this.objects.length;
      return { code: `get(${at}).link = get(${object.link});` };
    }
    if (kind === 'write') {
      const key = keys[action.field % keys.length];
      if (!key) return { code: '' };
      object.values[key] = value;
      return { code: isPublic(key) ? `get(${at}).${key} = ${value};` : `get(${at}).put('${key}', ${value});` };
    }
    // Reading through the link reaches an object by a second reference.
    const [target, path] = object.link === undefined ? [object, ''] : [this.objects[object.link], '.link'];
    const shown = Object.entries(target.values).filter(([key]) => way === 'method' || isPublic(key));
    const named = `((o) => [${shown.map(([key]) => `['${key}', o.${key}]`)}])`;
    return { code: `print(${way === 'fields' ? named : `ways.${way}`}(get(${at})${path}));`, line: `[${text(shown)}]` };
  }

  dump() {
    return this.objects.map(({ owner, values, link = -1 }) => {
      const entries = Object.entries(values);
      return `${owner} [${text(entries.filter(([key]) => isPublic(key)))}] [${text(entries)}] ${link}`;
    });
  }
}
