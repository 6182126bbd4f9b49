// Random object graphs, and random changes to the fields of their classes.
import fc from 'fast-check';

/** Each class, with those whose fields its objects have. */
export const LINEAGE = { Base: ['Base'], Child: ['Base', 'Child'], Other: ['Other'] };
export const CLASSES = Object.keys(LINEAGE);

const index = fc.nat(99);
const owner = fc.constantFrom(...CLASSES);
const some = (item, minLength, maxLength) => fc.array(item, { minLength, maxLength });

const action = fc.oneof(
  fc.record({ kind: fc.constant('make'), owner, holder: fc.constantFrom('array', 'map', 'closure', 'weak', 'weak') }),
  fc.record({ kind: fc.constant('link'), object: index, to: index }),
  fc.record({ kind: fc.constant('write'), object: index, field: index, value: index }),
  fc.record({
    kind: fc.constant('read'),
    object: index,
    way: fc.constantFrom('fields', 'method', 'spread', 'entries', 'forIn', 'clone', 'json'),
  }),
);

const change = fc.record({
  kind: fc.constantFrom('add', 'remove', 'rename', 'convert', 'replace'),
  owner,
  field: index,
  isPrivate: fc.boolean(),
});

export const recipes = fc.record({
  objects: some(fc.record({ owner, holder: fc.constantFrom('array', 'map', 'closure', 'weak', 'weak') }), 3, 8),
  links: some(fc.record({ object: index, to: index }), 2, 8),
  updates: some(fc.record({ actions: some(action, 3, 10), changes: some(change, 1, 3) }), 1, 3),
  lastActions: some(action, 3, 10),
});

/** Turns a random choice into a concrete change. Each class changes at most once in an update, so that no change looks like a rename. */
function editsOf(changes, fields, version) {
  return CLASSES.flatMap((name) => changes.find((each) => each.owner === name) ?? []).map((each) => {
    const own = Object.keys(fields[each.owner]);
    const from = own[each.field % own.length];
    const kind = from ? each.kind : 'add';
    const fresh = `${each.isPrivate ? '#' : ''}${each.owner.toLowerCase()}${version}`;
    const to = { add: fresh, rename: fresh, replace: fresh, convert: from }[kind];
    const initial = kind === 'rename' || kind === 'convert' ? fields[each.owner][from] : version * 100;
    return { kind, owner: each.owner, from: kind === 'add' ? undefined : from, to, initial };
  });
}

function edited(fields, edits) {
  const next = structuredClone(fields);
  for (const edit of edits) {
    if (edit.from !== edit.to) delete next[edit.owner][edit.from];
    if (edit.to) next[edit.owner][edit.to] = edit.initial;
  }
  return next;
}

/** Each version has the initial values of its `fields` by class, the `edits` that led to it, and its `actions`. */
export function versionsOf({ objects, links, updates, lastActions }) {
  const actions = [...updates.map((update) => update.actions), lastActions];
  const graph = [
    ...objects.map((each) => ({ kind: 'make', ...each })),
    ...links.map((each) => ({ kind: 'link', ...each })),
  ];
  const fields = { Base: { size: 1, '#secret': 2 }, Child: { depth: 3, '#inner': 4 }, Other: { count: 5, '#own': 6 } };
  const versions = [{ fields, edits: [], actions: [...graph, ...actions[0]] }];
  for (const [i, { changes }] of updates.entries()) {
    const edits = editsOf(changes, versions[i].fields, i + 2);
    versions.push({ fields: edited(versions[i].fields, edits), edits, actions: actions[i + 1] });
  }
  return versions;
}
