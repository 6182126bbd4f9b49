// Finds the object literals in functions whose objects may be stored, and how to recognise those objects.
import type * as ES from 'estree';
import type { Pattern } from '../../model/shapes.js';
import { afterthoughtsOf } from '../../source/afterthoughts.js';
import { calleeName, isFunction, pathText, walk } from '../../source/ast.js';
import { type Fields, literalFields, walkOwn } from '../../source/fields.js';
import { isCallable, type Outline, type Site } from '../../source/parts.js';
import { displayName } from '../names.js';
import type { Script } from '../script.js';
import type { Side } from '../sides.js';
import { ownNodes } from '../tokens.js';
import type { Subject } from './subjects.js';
import { type Usage, wordOf } from './usage.js';

/** Calls that keep their argument. Any other that is not the program's own is taken to use it up. */
const STORES = /^(?:set|add|push|unshift|splice|put|enqueue|insert|save|store|resolve|freeze|seal|concat|append)$/;

function isStored(outline: Outline, node: ES.Node, seen = new Set<ES.Node>()): boolean {
  const { parent } = node;
  if (seen.has(node)) return false;
  seen.add(node);
  switch (parent.type) {
    case 'ReturnStatement':
    case 'ArrowFunctionExpression':
    case 'YieldExpression':
    case 'PropertyDefinition':
      return true;
    case 'AssignmentExpression':
      return parent.right === node && !parent.left.type.endsWith('Pattern');
    case 'Property':
      return parent.parent.type === 'ObjectExpression' && isStored(outline, parent.parent, seen);
    case 'ArrayExpression':
    case 'ConditionalExpression':
    case 'LogicalExpression':
    case 'AwaitExpression':
      return isStored(outline, parent, seen);
    case 'VariableDeclarator': {
      const binding = outline.referenceOf.get(parent.id)?.binding;
      return (
        binding !== undefined &&
        (binding.captured || binding.references.some((each) => !each.init && isStored(outline, each.node, seen)))
      );
    }
    case 'CallExpression':
      return parent.callee !== node && STORES.test(calleeName(parent) ?? '');
    default:
      return false;
  }
}

/** A literal that is a field's whole initial value is compared as that. */
export function literalsIn(script: Script, site: Site): Subject[] {
  const { outline } = script;
  const found: Subject[] = [];
  for (const root of isCallable(site) ? ownNodes(site) : []) {
    walkOwn(root, (node) => {
      if (node.type !== 'ObjectExpression' || !isStored(outline, node)) return;
      const fields = literalFields(outline, node, site);
      for (const field of afterthoughtsOf(outline, node, site))
        if (!fields.has(field.key)) fields.set(field.key, field);
      found.push({
        kind: 'literal',
        script,
        site,
        node,
        name: displayName(site),
        fields,
      });
    });
  }
  return found.filter(({ fields }) => fields.size > 0);
}

function likeness(a: Fields, b: Fields): number {
  const shared = [...a.keys()].filter((key) => b.has(key)).length;
  return (2 * shared) / (a.size + b.size);
}

/** Where the literal stands, such as `ReturnStatement`. */
function roleOf({ node: { parent } }: Subject): string {
  const target =
    (parent as ES.AssignmentExpression).left ??
    (parent as ES.CallExpression).callee ??
    (parent as ES.Property).key ??
    (parent as ES.VariableDeclarator).id;
  return target ? pathText(target) : parent.type.replace('ArrowFunctionExpression', 'ReturnStatement');
}

/** Each literal of a function with its new version. */
export function pairLiterals(old: Subject[], next: Subject[]): [Subject, Subject][] {
  const scored = old.flatMap((a) =>
    next.map((b) => ({ a, b, score: likeness(a.fields, b.fields) + (roleOf(a) === roleOf(b) ? 0.25 : 0) })),
  );
  const isAlone = (a: Subject, b: Subject): boolean => roleOf(a) === roleOf(b) && old.length === next.length;
  const pairs: [Subject, Subject][] = [];
  for (const { a, b, score } of scored.sort((x, y) => y.score - x.score))
    if ((score >= 0.6 || isAlone(a, b)) && !pairs.some(([first, second]) => first === a || second === b))
      pairs.push([a, b]);
  return pairs;
}

function hasFixedKeys({ node, fields }: Subject): boolean {
  const { properties } = node as ES.ObjectExpression;
  return properties.every(
    (each) => each.type === 'Property' && (!each.computed || [...fields.values()].some((field) => field.node === each)),
  );
}

function isInFunction(start: ES.Node): boolean {
  let node = start;
  while (node.parent && !isFunction(node) && node.type !== 'PropertyDefinition') node = node.parent;
  return node.type !== 'Program';
}

/** Another literal whose objects would fit, and that does not change along with this one. */
function findTwin(subject: Subject, keys: string[], usage: Usage, changing: Set<ES.Node>): string | undefined {
  for (const script of usage.containing(subject.script.file, keys.map(wordOf))) {
    let twin: ES.Node | undefined;
    walk(script.outline.program, (node) => {
      // What start-up code has made is known by its image.
      if (node.type !== 'ObjectExpression' || changing.has(node) || !isInFunction(node)) return;
      const others = [...literalFields(script.outline, node, subject.site).keys()].filter(
        (key) => !key.startsWith('['),
      );
      if (
        others.length === keys.length &&
        keys.every((key, index) => key === others[index]) &&
        isStored(script.outline, node)
      )
        twin ??= node;
    });
    if (twin)
      return `the literal at ${script.file.name}:${script.placeOf(twin.start).line} makes objects that look the same`;
  }
  return undefined;
}

/** `changing` are the old literals that change in the same way. */
export function patternOf(subject: Subject, side: Side, usage: Usage, changing: Set<ES.Node>): Pattern {
  const { script, node, site } = subject;
  const fields = literalFields(script.outline, node as ES.ObjectExpression, site);
  const keys = [...fields.keys()].filter((key) => !key.startsWith('['));
  // What is assigned afterwards tells the objects of an empty literal apart.
  if (fields.size === 0)
    return {
      keys: [...subject.fields.keys()].filter((key) => !key.startsWith('[')),
      ordered: false,
      doubt: 'the literal has no keys of its own',
    };
  const ordered = hasFixedKeys(subject) && !keys.some((key) => /^\d+$/.test(key));
  const method = keys
    .map((key) => fields.get(key)!.definition as ES.Property)
    .find(({ kind, value }) => kind === 'init' && isFunction(value));
  if (method) {
    const key = keys.find((each) => fields.get(each)!.definition === method)!;
    return { keys, ordered: false, signature: { key, site: side.idOf(script.outline.siteOf.get(method.value)!) } };
  }
  if (!ordered || keys.length === 0)
    return { keys, ordered, doubt: 'the literal has keys that its text does not show' };
  return {
    keys,
    ordered,
    extras: [...subject.fields.keys(), ...usage.assignedNames(script.file)],
    doubt: findTwin(subject, keys, usage, changing),
  };
}
