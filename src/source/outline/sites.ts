// Finds a module's functions and classes, and what each takes from its surroundings.
import type * as ES from 'estree';
import { CONTRACT_CHECKS, NAME_PREFIX, RUNTIME, TYPESCRIPT_HELPERS } from '../../model/emitted-names.js';
import { type ClassNode, eachChild, type FunctionNode, isClass, isFunction, pathText } from '../ast.js';
import { addImplicitBraces } from './braces.js';
import type { Site, SiteKind, SitesByNode } from './parts.js';

export interface FoundSites {
  sites: Site[];
  siteOf: SitesByNode;
  /** The innermost site around each identifier. */
  homeOf: Map<ES.Node, Site>;
  /** A name of moult's that the script uses, if there is one. */
  reserved: string | undefined;
}

/** Whether the identifier is one of moult's names. Transpiled TypeScript may use two members of the runtime. */
function isReserved({ name, parent }: ES.Identifier): boolean {
  if (name !== RUNTIME && !name.startsWith(NAME_PREFIX)) return false;
  const path = pathText(parent);
  return path !== TYPESCRIPT_HELPERS && path !== CONTRACT_CHECKS;
}

export function hasUseStrict(body: ES.Node): boolean {
  if (body.type !== 'BlockStatement' && body.type !== 'Program') return false;
  return body.body.some((statement) => 'directive' in statement && statement.directive === 'use strict');
}

export function constructorOf(node: ClassNode): ES.MethodDefinition | undefined {
  return node.body.body.find(
    (member): member is ES.MethodDefinition => member.type === 'MethodDefinition' && member.kind === 'constructor',
  );
}

export function findSites(program: ES.Program, text: string, strict: boolean): FoundSites {
  const found: FoundSites = { sites: [], siteOf: new Map(), homeOf: new Map(), reserved: undefined };

  function add(kind: SiteKind, node: ES.Node, parent: Site | undefined, isStrict: boolean): Site {
    const site: Site = {
      index: found.sites.length,
      kind,
      node,
      parent,
      children: [],
      strict: isStrict,
      uses: new Set(),
    };
    found.sites.push(site);
    found.siteOf.set(node, site);
    parent?.children.push(site);
    return site;
  }

  function visitChildren(node: ES.Node, site: Site): void {
    addImplicitBraces(node, text);
    eachChild(node, (child) => {
      child.parent = node;
      visit(child, site);
    });
  }

  function visitClass(node: ClassNode, outer: Site): void {
    const site = add('class', node, outer, true);
    const written = constructorOf(node);
    const constructor = add('constructor', written?.value ?? node.body, site, true);
    eachChild(node, (child) => {
      child.parent = node;
      if (child !== node.body) visit(child, site);
    });
    for (const member of node.body.body) {
      member.parent = node.body;
      eachChild(member, (child) => {
        child.parent = member;
        const initialises = member.type === 'PropertyDefinition' && !member.static && child === member.value;
        if (child === written?.value) visitChildren(child, constructor);
        else visit(child, initialises ? constructor : site);
      });
    }
  }

  function visit(node: ES.Node, site: Site): void {
    if (isClass(node)) return visitClass(node, site);
    if (isFunction(node))
      return visitChildren(node, add(kindOf(node), node, site, site.strict || hasUseStrict(node.body)));
    if (node.type === 'Identifier') {
      found.homeOf.set(node, site);
      if (isReserved(node)) found.reserved = node.name;
    } else noteUse(node, site);
    visitChildren(node, site);
  }

  visitChildren(program, add('module', program, undefined, strict || hasUseStrict(program)));
  return found;
}

function kindOf(node: FunctionNode): SiteKind {
  if (node.type === 'ArrowFunctionExpression') return 'arrow';
  const { parent } = node;
  if (parent.type === 'MethodDefinition' && parent.value === node) return 'method';
  const isMethod = parent.type === 'Property' && parent.value === node && (parent.method || parent.kind !== 'init');
  return isMethod ? 'method' : 'function';
}

function noteUse(node: ES.Node, site: Site): void {
  if (node.type === 'ThisExpression') noteInherited('this', site);
  else if (node.type === 'Super') {
    noteInherited('super', site);
    noteInherited('this', site);
  } else if (node.type === 'MetaProperty' && node.meta.name === 'new') noteInherited('new.target', site);
  else if (node.type === 'WithStatement' || isDirectEval(node)) {
    for (let outer: Site | undefined = site; outer; outer = outer.parent) outer.uses.add('eval');
  }
}

function isDirectEval(node: ES.Node): boolean {
  return node.type === 'CallExpression' && node.callee.type === 'Identifier' && node.callee.name === 'eval';
}

/** Notes a use that arrows inherit, on the site and on each one around it up to the first that is no arrow. */
function noteInherited(use: 'this' | 'super' | 'new.target', from: Site): void {
  let site = from;
  site.uses.add(use);
  while (site.kind === 'arrow' && site.parent) {
    site = site.parent;
    site.uses.add(use);
  }
  if (use === 'this' && site !== from) site.arrowCapturesThis = true;
}

/** The site whose `this` an arrow sees. */
export function thisProvider(arrow: Site): Site {
  let site = arrow;
  while (site.kind === 'arrow' && site.parent) site = site.parent;
  return site;
}
