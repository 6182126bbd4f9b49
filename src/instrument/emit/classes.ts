// Registers each evaluation of a class, and guards its constructor and field initialisers.
import type * as ES from 'estree';
import { siteMarker } from '../../model/emitted-code.js';
import { RUNTIME, TEMPORARY, UNIT } from '../../model/emitted-names.js';
import { type ClassNode, isAnonymous, keyName, type ClassMember } from '../../source/ast.js';
import type { ClassSite } from '../../source/outline/parts.js';
import { privatesOf, publicFieldNames } from '../../source/outline/privates.js';
import { constructorOf } from '../../source/outline/sites.js';
import { type Emitter, type ScopeFrame, quote } from './emitter.js';
import { adopts, flagOf, guardOf } from './functions.js';
import { END_OF_STEPS } from './markers.js';
import { hostScopeOf } from './scope-plan.js';
import { classVariable, scopeExpression } from './scopes.js';

export function writeClass(emitter: Emitter, node: ClassNode): void {
  const { out, outline } = emitter;
  const { superClass } = node;
  const site = outline.siteOf.get(node);
  const scope = outline.scopeOf.get(node);
  if (emitter.isOutside(hostScopeOf(scope))) emitter.outside?.keep(classVariable(scope));
  const outer = scopeExpression(emitter);
  emitter.inScope(scope, (frame) => {
    if (superClass) beforeDefinition(frame, () => emitter.visit(superClass));
    if (adopts(emitter, site)) out.put(node.body.start, `extends ${RUNTIME}.Blank`);
    out.put(node.body.start + 1, `static{${classVariable(scope)}=${registration(emitter, site, outer)}}`);
    if (!constructorOf(node)) out.add(implicitConstructor(emitter, site));
    for (const member of node.body.body) writeMember(emitter, site, frame, member);
    const hasStaticSteps = node.body.body.some((member) => outline.stepOf.has(member));
    const ending = hasStaticSteps ? `;static{${UNIT}.mark(this,${END_OF_STEPS})}` : '';
    out.put(node.end - 1, ending + siteMarker({ tag: emitter.target.tag, site: emitter.id(site), inScope: false }));
  });
}

/** Writes the superclass or a computed key. Those are evaluated before the class has a scope object. */
function beforeDefinition(frame: ScopeFrame, write: () => void): void {
  frame.mode = 'none';
  write();
  frame.mode = 'class';
}

/** The call that registers the class with the runtime, and returns the class's scope object. */
function registration(emitter: Emitter, site: ClassSite, outer: string): string {
  const { node } = site;
  const head = `${UNIT}.defineClass(${emitter.id(site)},this,${outer},${quote(node.id?.name ?? '')}`;
  const privates = [...privatesOf(node).values()].map(({ key }) => quote(key));
  const fields = publicFieldNames(node).map(quote);
  if (privates.length === 0) return fields.length === 0 ? `${head})` : `${head},[],[${fields.join()}])`;
  // Only code evaluated inside the class can see its private names.
  return `${head},[${privates.join()}],[${fields.join()}],${TEMPORARY}=>eval(${TEMPORARY}))`;
}

function implicitConstructor(emitter: Emitter, site: ClassSite): string {
  const call = site.node.superClass || adopts(emitter, site) ? 'super(...arguments)' : '';
  return `constructor(){${guardOf(emitter, site.children[0], 'arguments')}${call}}`;
}

function writeMember(emitter: Emitter, site: ClassSite, frame: ScopeFrame, member: ClassMember | ES.StaticBlock): void {
  const step = emitter.outline.stepOf.get(member);
  if (step) emitter.out.put(member.start, `;static{${UNIT}.mark(this,${emitter.id(step)}${staticKey(member)})}`);
  if (member.type === 'StaticBlock') return emitter.deferred(undefined, () => emitter.visit(member));
  if (member.computed) beforeDefinition(frame, () => emitter.visit(member.key));
  const { value } = member;
  if (!value) return;
  const isInert = member.type === 'MethodDefinition' || member.static || value.type === 'Literal' || isAnonymous(value);
  emitter.deferred(undefined, () => {
    if (isInert) emitter.visit(value);
    else emitter.wrap(value, `${flagOf(emitter, site.children[0])}>1?void 0:(`, ')');
  });
  if (member.type === 'PropertyDefinition') emitter.out.endStatement(member.end);
}

function staticKey(member: ClassMember | ES.StaticBlock): string {
  const name = member.type === 'StaticBlock' ? undefined : keyName(member.key, member.computed);
  return name === undefined ? '' : `,${quote(name)}`;
}
