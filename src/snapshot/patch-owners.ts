// Names the variable, object or package that a patch is for, and words the findings about what is left out.
import { types } from 'node:util';
import type { Finding } from '../model/findings/finding.js';
import type { ModuleFile } from '../model/program.js';
import { entryIn, isObject } from '../runtime/core/values.js';
import { internalSlots } from '../runtime/heap/inspector.js';
import { isTransparent } from '../runtime/heap/platform.js';
import { type Anchor, type AnyAnchor, labelOf, type Ownership } from './anchor.js';
import type { Owner } from './format.js';
import { placeOfVariable } from './marks.js';
import type { OwnedLoss } from './write/loss.js';

const TRANSIENT_HINT =
  'put `//@ transient` above the variable or field if the new start can do without it, or leave the value out with `--accept not-carried`';

/** Keeps one `Owner` for each variable, object and package. */
export class Owners {
  readonly #known = new Map<unknown, Owner>();

  ofVariable(file: ModuleFile, name: string, kind: Owner['kind'] = 'variable'): Owner {
    const variable = /^[\w$]*/.exec(name)![0];
    return entryIn(this.#known, `${kind} ${file.id} ${name}`, () => ({
      kind,
      name,
      module: file.id,
      size: 0,
      ...placeOfVariable(file, variable),
    }));
  }

  of(anchor: AnyAnchor): Owner {
    const { ownership, file } = anchor;
    if (ownership.kind === 'package') return this.#ofPackage(ownership, ownership.name, file);
    if (ownership.root) return this.ofVariable(ownership.root.file, labelOf(ownership.root), 'object');
    let at: AnyAnchor = anchor;
    while (at.parent && at.step !== 'variable' && at.step !== 'receiver') at = at.parent;
    return this.ofVariable(at.file, labelOf(at));
  }

  #ofPackage(ownership: Ownership, name: string, { id, name: file }: ModuleFile): Owner {
    return entryIn(this.#known, ownership, () => ({
      kind: 'package',
      name,
      module: id,
      size: 0,
      file,
      line: 1,
    }));
  }
}

export function placeOf({ file, line, excerpt }: Owner): Pick<Finding, 'file' | 'line' | 'excerpt'> {
  return { file, line, excerpt };
}

function leftOut(owner: Owner, severity: Finding['severity'], message: string, hint = TRANSIENT_HINT): Finding {
  return { code: 'not-carried', severity, ...placeOf(owner), message, hint };
}

/** One finding for each owner and kind of value. */
export function lossFindings(lost: OwnedLoss[]): Finding[] {
  const groups = new Map<Owner, Map<string, OwnedLoss[]>>();
  for (const loss of lost)
    entryIn(
      entryIn(groups, loss.owner, () => new Map()),
      loss.what,
      () => [],
    ).push(loss);
  return [...groups].flatMap(([owner, byKind]) =>
    [...byKind].map(([what, [first, ...others]]) => {
      const more = others.length > 0 ? `, as are ${others.length} more in \`${owner.name}\`` : '';
      return leftOut(
        owner,
        'error',
        `\`${first.path().replace(/^\./, '')}\` is ${what}${more}, which a snapshot cannot hold`,
      );
    }),
  );
}

/** Describes the data that may be lost behind a start-up object whose contents cannot be seen. */
function unseenIn(object: object, isAnchored: (value: unknown) => boolean): [Finding['severity'], string] | undefined {
  if (types.isProxy(object))
    return [
      'warning',
      'is a Proxy, so what has been written through it is carried only if a variable holds its target',
    ];
  if (types.isGeneratorObject(object)) return ['error', 'is a generator, which would begin again'];
  const result = types.isPromise(object) ? internalSlots(object).get('[[PromiseResult]]') : undefined;
  const isPlain = isObject(result) && !types.isProxy(result) && !isAnchored(result) && isTransparent(result);
  return isPlain
    ? ['warning', 'is a promise, so what has been written to its result is carried only if a variable holds that']
    : undefined;
}

export function unseenFindings(anchors: Anchor[], owners: Owners, isAnchored: (value: unknown) => boolean): Finding[] {
  return anchors.flatMap((anchor) => {
    const { value, tracking, ownership } = anchor;
    const isOpaque = tracking === 'opaque' && ownership.kind === 'project' && typeof value === 'object';
    const [severity, text] = (isOpaque && unseenIn(value, isAnchored)) || [];
    return severity ? leftOut(owners.of(anchor), severity, `\`${labelOf(anchor)}\` ${text}`) : [];
  });
}

export function serviceFinding(
  owner: Owner,
  { resource }: Ownership,
  obstacle: { what: string; isDeep: boolean } | undefined,
  hasFilledTable: boolean,
): Finding {
  const reason = resource ? `is built around a ${resource}` : `holds ${obstacle?.what}`;
  const message = `\`${owner.name}\` ${reason}, so it comes from the new start, without what it has gathered`;
  return leftOut(
    owner,
    obstacle?.isDeep || hasFilledTable ? 'warning' : 'note',
    message,
    'keep data, such as a store of sessions, in variables of your own; `//@ transient` above this one says that it has none',
  );
}

export function packagesFinding(owners: Owner[]): Finding[] {
  const names = [...new Set(owners.map(({ name }) => name))].join(', ');
  const message = `these packages keep closures or connections in their own variables, and start afresh: ${names}`;
  return owners.length > 0
    ? [leftOut(owners[0], 'note', message, 'nothing, unless the program keeps data in them')]
    : [];
}
