// Decides whether a live function object can run new code. The object keeps the form that it was compiled in, so a
// generator, for example, cannot become a plain function.
import type * as ES from 'estree';
import { passesSelf, passesThis } from '../../instrument/emit/functions.js';
import { planParameters } from '../../instrument/emit/parameters.js';
import type { FunctionForm } from '../../model/lineage.js';
import { isArgument, isCallee, isFunction, keyName, walk } from '../../source/ast.js';
import type { Outline, Site } from '../../source/outline/parts.js';
import { hasInstancePrivates } from '../../source/outline/privates.js';
import { thisProvider } from '../../source/outline/sites.js';
import { plainText, tokensOf } from '../match/tokens.js';
import { constructedClass } from '../syntax.js';

export function formOf(outline: Outline, site: Site): FunctionForm {
  const { node, kind } = site;
  const written = isFunction(node) ? node : undefined;
  const owner = constructedClass(site);
  const isFixed = written && planParameters(outline, site).fixed;
  return {
    kind,
    async: written?.async ?? false,
    generator: written?.generator ?? false,
    ...(isFixed && { fixed: plainText(outline, tokensOf(outline, written.params)) }),
    passesThis: kind === 'arrow' && passesThis(site),
    passesSelf: passesSelf(outline, site),
    ...(owner && hasInstancePrivates(owner) && { derived: Boolean(owner.superClass) }),
  };
}

/** Why a function object of this form cannot run the site's code. */
export function misfit(form: FunctionForm, outline: Outline, site: Site, usesSelf: boolean): string | undefined {
  const next = formOf(outline, site);
  if (form.generator && (!next.generator || form.async !== next.async))
    return 'is no longer the same kind of generator';
  // A callback may stop being async, because its caller rarely depends on getting a promise.
  if (form.async && !form.generator && (next.generator || (!next.async && !isArgument(site.node))))
    return 'is no longer async';
  if (
    form.fixed !== undefined &&
    form.fixed !== plainText(outline, tokensOf(outline, isFunction(site.node) ? site.node.params : []))
  )
    return 'has other patterns among its parameters';
  if (usesSelf && !form.passesSelf) return 'now calls itself by a name of its own';
  if (site.kind === 'constructor') {
    const isDerived = Boolean(constructedClass(site)?.superClass);
    return form.derived === !isDerived
      ? `has private fields and ${isDerived ? 'gains a parent' : 'loses its parent'}`
      : undefined;
  }
  if (site.uses.has('super') && site.node.parent.type === 'Property') return 'uses `super` in an object literal';
  const takesThis = site.uses.has('this') || site.uses.has('new.target');
  if (takesThis && form.kind === 'arrow' && site.kind !== 'arrow')
    return 'was an arrow function and now takes its own `this`';
  const lendsOther =
    takesThis && form.kind !== 'arrow' && site.kind === 'arrow' && thisProvider(site).kind !== 'module';
  return lendsOther ? 'is now an arrow function that uses `this`' : undefined;
}

/** Whether some function of the module uses this name other than by calling it, and so may have stored its value. */
export function isHandedOut(outline: Outline, name: string): boolean {
  let found = false;
  for (const site of outline.module.children) {
    walk(site.node, (node) => {
      const { parent } = node;
      const reference = outline.referenceOf.get(node);
      const isVariable =
        reference &&
        !reference.write &&
        (reference.node.name === name || importedName(reference.binding?.declaration) === name);
      const isProperty =
        node.type === 'MemberExpression' &&
        keyName(node.property, node.computed) === name &&
        !(parent.type === 'AssignmentExpression' && parent.left === node);
      found ||= Boolean(isVariable || isProperty) && !isCallee(node) && parent.type !== 'NewExpression';
    });
  }
  return found;
}

function importedName(declaration: ES.Node | undefined): string | undefined {
  if (declaration?.type === 'ImportDefaultSpecifier') return 'default';
  return declaration?.type === 'ImportSpecifier' ? keyName(declaration.imported, false) : undefined;
}
