// Makes the first calls of a factory, or of a dependency's constructor, save a copy of their variables. A later version
// of a closure or constructor may need a variable that this version does not keep.
import { KEPT_CALLS } from '../../model/emitted-code.js';
import { UNIT } from '../../model/emitted-names.js';
import { isCounted } from '../../source/outline/fields.js';
import type { FunctionSite } from '../../source/outline/parts.js';
import { isShortLived } from '../../source/outline/set-up.js';
import type { Emitter } from './emitter.js';
import { scopeExpression } from './scopes.js';

/** Call this inside the function's scope, before its statements are written. Returns text to put at the body's end. */
export function retainVariables(emitter: Emitter, site: FunctionSite): string {
  const { async, generator, body } = site.node;
  const isFactory = !async && !generator && site.children.some((child) => !isShortLived(child.node));
  const isForObject = isCounted(site) && !emitter.outline.project;
  if (!isFactory && !isForObject) return '';
  const exit = body.body.find(({ type }) => type === 'ReturnStatement');
  const bindings = [...emitter.outline.scopeOf.get(site.node).bindings.values()].filter(
    ({ kind, captured }) => kind !== 'fixed' && (isForObject || !captured),
  );
  const ready = bindings.filter(
    ({ kind, declaration }) => !exit || kind === 'function' || kind === 'param' || declaration!.end <= exit.start,
  );
  if (ready.length === 0) return '';
  const id = emitter.id(site);
  // A derived constructor that returns early may have no `this`.
  const holders = [isFactory ? scopeExpression(emitter) : 'void 0', isForObject && !exit ? 'this' : 'void 0'];
  const values = `{${ready.map(({ name }) => name).join()}}`;
  const keep = `;${UNIT}.kept[${id}]<${KEPT_CALLS}&&${UNIT}.keep(${id},${values},${holders.join()});`;
  if (exit) emitter.enclosures.set(exit, () => [keep, '']);
  return exit ? '' : keep;
}
