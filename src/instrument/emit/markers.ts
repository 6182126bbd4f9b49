// Puts a marker call before each step of start-up code, so that the runtime can trace what each step does.
import type * as ES from 'estree';
import { ACTIVATION, RUNTIME, UNIT } from '../../model/emitted-names.js';
import { isFunction } from '../../source/ast.js';
import { insideEnd } from '../../source/outline/braces.js';
import type { Binding, Site, Step } from '../../source/outline/parts.js';
import { statementsOf, unwrapExport } from '../../source/outline/steps.js';
import { isLoop, isService } from '../../source/outline/suspensions.js';
import type { Emitter } from './emitter.js';
import { labelled } from './error-labels.js';
import { scopeDeclarations, scopeExpression } from './scopes.js';

/** Takes the place of a step's id in the marker after the last step. */
export const END_OF_STEPS = -1;

/** The name of the variable for the site's `Activation`, the runtime's object that traces its current run. */
export function activationOf(site: Site): string {
  return `${ACTIVATION}${site.index}`;
}

/** Writes the inside of a function or block that is start-up code. */
export function writeStartUp(emitter: Emitter, site: Site, body: ES.BlockStatement): void {
  const { out } = emitter;
  const run = activationOf(site);
  const condition = site.wrapper ? '' : site.kind === 'block' ? `${outerActivation(emitter)}&&` : `${RUNTIME}.on&&`;
  const receiver = site.kind === 'block' ? '0' : site.kind === 'arrow' && !site.uses.has('this') ? '0' : '()=>this';
  const args = [emitter.id(site), scopeExpression(emitter), receiver, earlyValues(emitter, site)];
  const opening = `${condition}${UNIT}.open(${args.join()})`;
  const reentry = emitter.inStep ? `if(!${UNIT}.reenter(${emitter.id(site)}))` : '';
  out.add(`let ${run};${reentry}try{${scopeDeclarations(emitter)}${run}=${opening};`);
  writeSteps(emitter, site, insideEnd(body));
  out.add(`}finally{${run}&&${run}.close()}`);
}

/** An object literal with the variables that are set before the first step: parameters and hoisted functions. */
export function earlyValues(emitter: Emitter, site: Site): string {
  const early = site
    .steps!.filter(({ kind }) => kind === 'params' || kind === 'hoisted')
    .flatMap((step) => step.declares);
  const args = site.kind === 'module' ? undefined : emitter.outline.scopeOf.get(site.node)!.bindings.get('arguments');
  return valuesOf(emitter, args?.kind === 'fixed' ? [...early, args] : early);
}

function outerActivation({ startUp }: Emitter): string {
  return startUp ? activationOf(startUp) : `${RUNTIME}.on`;
}

/** Writes the statements, each after its marker. A marker also reports the variables that the step before it set. */
export function writeSteps(emitter: Emitter, site: Site, end: number): void {
  const { out, outline } = emitter;
  const { startUp } = emitter;
  let previous: Step | undefined;
  const marker = (step: Step | undefined): string => {
    const values = previous?.assigns.length ? `,${valuesOf(emitter, previous.assigns)}` : '';
    previous = step;
    return `${activationOf(site)}&&${activationOf(site)}.at(${step ? emitter.id(step) : END_OF_STEPS}${values})`;
  };
  emitter.startUp = site;
  for (const statement of statementsOf(site)) {
    const node = unwrapExport(statement);
    const declarators = node.type === 'VariableDeclaration' && !outline.stepOf.has(node) ? node.declarations : [];
    const step = outline.stepOf.get(declarators[0] ?? node);
    if (step) out.put(statement.start, `;${marker(step)};`);
    // An empty pattern lets a marker stand between two declarators.
    for (const declarator of declarators.slice(1))
      emitter.preludes.set(declarator, `{}=${marker(outline.stepOf.get(declarator))},`);
    emitter.visit(statement);
  }
  out.put(end, `${site.kind === 'module' ? '\n' : ''};${marker(undefined)}`);
  emitter.startUp = startUp;
}

/**
 * An object literal with the variables' values. Outer variables are left out, since a piece has write barriers for
 * them.
 */
function valuesOf(emitter: Emitter, bindings: Binding[]): string {
  const own = bindings.filter(({ scope }) => !emitter.isOutside(scope));
  return `{${own.map(({ name }) => name).join()}}`;
}

/**
 * Pauses the trace during an `await`, since other code runs meanwhile. In a loop that may never end, the trace
 * is not resumed.
 */
export function writeAwait(emitter: Emitter, node: ES.AwaitExpression, site: Site): void {
  const [before, after] = mayRepeatForEver(node)
    ? ['', '']
    : labelled(node, `${UNIT}.resume(${activationOf(site)},`, ')');
  emitter.out.put(node.start, before);
  writePause(emitter, node.argument, site);
  emitter.out.put(node.end, after);
}

function mayRepeatForEver(start: ES.Node): boolean {
  for (let node = start; node.type !== 'Program' && !isFunction(node); node = node.parent)
    if (isLoop(node) && (node.type === 'ForStatement' || isService(node))) return true;
  return false;
}

export function writePause(emitter: Emitter, value: ES.Node, site: Site): void {
  emitter.wrap(value, ...labelled(value, `${UNIT}.pause(${activationOf(site)},(`, '))'));
}
