// What the code around a class does with its objects: the project's code, and that of the class's own package.
import type * as ES from 'estree';
import { mustGet } from '../../store/contents.js';
import type { ModuleFile } from '../../model/program.js';
import { calleeName, contains, holds, isClass, keyName, pathText, walk } from '../../source/ast.js';
import { fieldKey, isThis, writeTargets } from '../../source/outline/fields.js';
import { ownerOf } from '../graph/origins.js';
import { isScript, type Script, type Scripts } from '../script.js';
import { constructorSite, parentExpression, type ObjectMaker, subjectsIn } from './subjects.js';

const FREEZES = /freeze|seal|preventExtensions/;
const FORGES = /\bcreate\b|\bconstruct\b|setPrototypeOf|__proto__|clone/i;

/** The name or string that the node spells out. */
function spellingOf(node: ES.Node): string {
  if (node.type === 'TemplateElement') return node.value.raw;
  return node.type === 'Identifier' || node.type === 'PrivateIdentifier' || node.type === 'Literal'
    ? (keyName(node, false) ?? '')
    : '';
}

/** Only a literal can be frozen without the risk that it is somebody's instance. */
function freezes(node: ES.Node): boolean {
  if (node.type !== 'CallExpression' || !/^(?:freeze|seal|preventExtensions)$/.test(calleeName(node) ?? ''))
    return false;
  return node.arguments[0]?.type !== 'ObjectExpression' && node.arguments[0]?.type !== 'ArrayExpression';
}

function forges(node: ES.Node): boolean {
  if (node.type === 'MemberExpression' && pathText(node) === 'Reflect.construct') return true;
  if (node.type !== 'CallExpression') return /setPrototypeOf|__proto__|clone/i.test(spellingOf(node));
  const [prototype] = node.arguments;
  return pathText(node.callee) === 'Object.create' && !(prototype?.type === 'Literal' && prototype.value === null);
}

export function wordOf(key: string): string {
  return /[\p{ID_Continue}$]+(?=\W*$)/u.exec(key)?.[0] ?? key;
}

export class Usage {
  readonly #scripts: Scripts;
  readonly #texts = new Map<string, string>();

  constructor(scripts: Scripts) {
    this.#scripts = scripts;
  }

  filesAround(home: ModuleFile): ModuleFile[] {
    const isNear = (file: ModuleFile): boolean => !file.transient && (file.project || ownerOf(file) === ownerOf(home));
    return [...this.#scripts.files.values()].filter((file) => isScript(file) && isNear(file));
  }

  #text({ script }: ModuleFile): string {
    if (!this.#texts.has(script)) this.#texts.set(script, mustGet(script));
    return this.#texts.get(script)!;
  }

  /** The scripts that have all of the words. The others need not be parsed. */
  containing(home: ModuleFile, words: string[]): Script[] {
    const files = this.filesAround(home).filter((file) => words.every((word) => this.#text(file).includes(word)));
    return files.map(({ id }) => this.#scripts.get(id));
  }

  /** `hint` only spares the parsing of files in which no node can pass the test. */
  #has({ script }: ObjectMaker, hint: RegExp, test: (node: ES.Node) => boolean): boolean {
    return this.filesAround(script.file).some(
      (file) => hint.test(this.#text(file)) && holds(this.#scripts.get(file.id).outline.program, test),
    );
  }

  mentions(subject: ObjectMaker, key: string): boolean {
    const word = new RegExp(`(?<![\\w$])${wordOf(key).replace(/[^\w]/g, '\\$&')}(?![\\w$])`);
    return this.#has(subject, word, (node) => word.test(spellingOf(node)));
  }

  mayFreeze(subject: ObjectMaker): boolean {
    return this.#has(subject, FREEZES, freezes);
  }

  /** Whether objects may come about without the constructor. A constructor function's heirs always use such means. */
  mayForge(subject: ObjectMaker): boolean {
    return this.#has(subject, FORGES, forges);
  }

  isWrittenLater(subject: ObjectMaker, key: string): boolean {
    if (key.startsWith('<')) return true;
    const scripts = key.startsWith('#') ? [subject.script] : this.containing(subject.script.file, [wordOf(key)]);
    const own = subject.fields.get(key);
    const isInitial = (target: ES.Node): boolean =>
      own?.host === constructorSite(subject) && own.writes.includes(target as ES.MemberExpression);
    return scripts.some((script) => {
      let found = false;
      walk(script.outline.program, (node) => {
        const targets = writeTargets(node).filter(
          (each) => each.type === 'MemberExpression' && fieldKey(each.property, each.computed) === key,
        );
        found ||= targets.some(
          (target) => !isInitial(target) && mayConcern(subject, script, target as ES.MemberExpression),
        );
      });
      return found;
    });
  }

  /** The most arguments that any construction passes, or Infinity if that cannot be told. */
  mostArguments(subject: ObjectMaker): number {
    const counts: number[] = [];
    const isSubject = (node: ES.Node | undefined): boolean =>
      node !== undefined && pathText(node).split('.').at(-1) === subject.name;
    for (const script of this.containing(subject.script.file, [subject.name])) {
      if (subjectsIn(script).some((other) => isSubject(parentExpression(other)))) return Infinity;
      walk(script.outline.program, (node) => {
        if ((node.type !== 'NewExpression' && node.type !== 'CallExpression') || !isSubject(node.callee)) return;
        counts.push(node.arguments.some(({ type }) => type === 'SpreadElement') ? Infinity : node.arguments.length);
      });
    }
    return counts.length > 0 ? Math.max(...counts) : NaN;
  }
}

/** `this` in a class that has no parent is never another class's object. */
function mayConcern(subject: ObjectMaker, script: Script, target: ES.MemberExpression): boolean {
  if (!isThis(script.outline, target.object) || (script === subject.script && contains(subject.node, target)))
    return true;
  let node: ES.Node = target;
  while (node.parent && !isClass(node)) node = node.parent;
  return !isClass(node) || (Boolean(node.superClass) && subject.kind !== 'literal');
}
