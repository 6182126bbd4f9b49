// Writes the code that turns a scope into an object. `runtime/core/scope.ts` reads it.
import { CLASS_SCOPE, NEW_VALUE, OUTER_SCOPE, SCOPE, SCOPE_MAKER, TEMPORARY, UNIT } from '../../model/emitted-names.js';
import type { Binding, Scope } from '../../source/outline/parts.js';
import { type Emitter, type ScopeFrame, quote } from './emitter.js';

/** An expression for the scope object of the outermost `depth` scopes that the emitter has entered. */
export function scopeExpression(emitter: Emitter, depth = emitter.frames.length): string {
  if (depth === 0) return emitter.outside ? OUTER_SCOPE : 'void 0';
  const frame = emitter.frames[depth - 1];
  const { index } = frame.scope;
  switch (frame.mode) {
    case 'none':
      return scopeExpression(emitter, depth - 1);
    case 'class':
      return classVariable(frame.scope);
    case 'shared':
      return `${SCOPE_MAKER}${index}()`;
    case 'inline':
      return `${SCOPE}${index}??=${construction(emitter, depth, frame.exposed)}`;
    case 'loose':
      return construction(emitter, depth, visibleFrom(emitter.frames.slice(depth), frame.exposed));
  }
}

/** An expression for the scope's object, if that is stored in a variable and so is the same each time. */
export function storedScopeOf(emitter: Emitter, scope: Scope): string | undefined {
  const depth = emitter.frames.findIndex((frame) => frame.scope === scope) + 1;
  const { mode } = emitter.frames[depth - 1];
  return mode === 'inline' || mode === 'shared' ? scopeExpression(emitter, depth) : undefined;
}

/** The declarations of the variables that hold scope objects, for the start of the innermost scope's body. */
export function scopeDeclarations(emitter: Emitter): string {
  const { scope, mode, exposed } = emitter.frames.at(-1)!;
  const names = classVariables(emitter, scope);
  const variable = SCOPE + scope.index;
  if (mode === 'inline' || mode === 'shared') names.push(variable);
  if (mode === 'shared') {
    const object = construction(emitter, emitter.frames.length, exposed);
    names.push(`${SCOPE_MAKER}${scope.index}=()=>${variable}??=${object}`);
  }
  return names.length > 0 ? `let ${names.join()};` : '';
}

/** The variable that holds a class's scope object. */
export function classVariable({ index }: Scope): string {
  return `${CLASS_SCOPE}${index}`;
}

/** The variables that `scope` has to declare for the classes in it. */
export function classVariables(emitter: Emitter, scope: Scope): string[] {
  return emitter.planOf(scope).classScopes.map(classVariable);
}

function visibleFrom(inner: ScopeFrame[], bindings: Binding[]): Binding[] {
  return bindings.filter(({ name }) => name !== 'arguments' && !inner.some(({ scope }) => scope.bindings.has(name)));
}

/** The call that builds a scope object. In its list of names, `~` marks a reassigned variable and `=` a copied one. */
function construction(emitter: Emitter, depth: number, exposed: Binding[]): string {
  const { scope } = emitter.frames[depth - 1];
  const isStartUp = emitter.outline.siteOf.get(scope.node)?.steps !== undefined;
  // Nothing reads an uncaptured variable once start-up code ends, so a copy of its value will do.
  const copied = isStartUp ? [...scope.bindings.values()].filter(({ captured }) => !captured) : [];
  const names = [
    ...exposed.map(({ name, reassigned }) => (reassigned ? `~${name}` : name)),
    ...copied.map(({ name }) => `=${name}`),
  ].join(' ');
  const outer = scopeExpression(emitter, depth - 1);
  return `${UNIT}.scope(${emitter.id(scope.owner)},${quote(names)},${accessor(exposed)},${outer})`;
}

/**
 * The code of the arrow behind a scope object. Called with `i` it reads the i-th variable, and with `~i` assigns it.
 */
function accessor(bindings: Binding[]): string {
  if (bindings.length === 0) return '0';
  const cases = bindings.map(({ name, kind }, i) => {
    return `case ${i}:return ${name};${kind === 'fixed' ? '' : `case ${~i}:return ${name}=${NEW_VALUE};`}`;
  });
  return `(${TEMPORARY},${NEW_VALUE})=>{switch(${TEMPORARY}){${cases.join('')}}}`;
}
