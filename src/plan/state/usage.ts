// Searches the project's code, and that of a class's own package, for what it does with the class's objects.
import type * as ES from 'estree';
import type { ModuleFile } from '../../model/program.js';
import { calleeName, contains, hasNode, isClass, keyName, pathText, walk } from '../../source/ast.js';
import { fieldKey, isThis, writeTargets } from '../../source/outline/fields.js';
import { mustGet } from '../../store/contents.js';
import { ownerOf } from '../graph/running-modules.js';
import { isScript, type Script, type Scripts } from '../script.js';
import { constructorSite, parentExpression, type ObjectMaker, makersIn } from './object-makers.js';

const FREEZES = /freeze|seal|preventExtensions/;
const SKIPS_CONSTRUCTOR = /\bcreate\b|\bconstruct\b|setPrototypeOf|__proto__|clone/i;

/** The name or string that the node spells out. */
function spellingOf(node: ES.Node): string {
  if (node.type === 'TemplateElement') return node.value.raw;
  return node.type === 'Identifier' || node.type === 'PrivateIdentifier' || node.type === 'Literal'
    ? (keyName(node, false) ?? '')
    : '';
}

/** Whether the call may freeze an instance of some class. `Object.freeze({…})`, with a literal, cannot. */
function freezes(node: ES.Node): boolean {
  if (node.type !== 'CallExpression' || !/^(?:freeze|seal|preventExtensions)$/.test(calleeName(node) ?? ''))
    return false;
  return node.arguments[0]?.type !== 'ObjectExpression' && node.arguments[0]?.type !== 'ArrayExpression';
}

function skipsConstructor(node: ES.Node): boolean {
  if (node.type === 'MemberExpression' && pathText(node) === 'Reflect.construct') return true;
  if (node.type !== 'CallExpression') return /setPrototypeOf|__proto__|clone/i.test(spellingOf(node));
  const [prototype] = node.arguments;
  return pathText(node.callee) === 'Object.create' && !(prototype?.type === 'Literal' && prototype.value === null);
}

function wordOf(key: string): string {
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
    const text = this.#texts.get(script) ?? mustGet(script);
    this.#texts.set(script, text);
    return text;
  }

  /** The scripts that have all of the words. The others need not be parsed. */
  containing(home: ModuleFile, words: string[]): Script[] {
    const files = this.filesAround(home).filter((file) => words.every((word) => this.#text(file).includes(word)));
    return files.map(({ id }) => this.#scripts.get(id));
  }

  /** Whether some node passes `test`. Files whose text does not match `hint` are skipped without being parsed. */
  #has({ script }: ObjectMaker, hint: RegExp, test: (node: ES.Node) => boolean): boolean {
    return this.filesAround(script.file).some(
      (file) => hint.test(this.#text(file)) && hasNode(this.#scripts.get(file.id).outline.program, test),
    );
  }

  mentions(maker: ObjectMaker, key: string): boolean {
    const word = new RegExp(`(?<![\\w$])${wordOf(key).replace(/[^\w]/g, '\\$&')}(?![\\w$])`);
    return this.#has(maker, word, (node) => word.test(spellingOf(node)));
  }

  mayFreeze(maker: ObjectMaker): boolean {
    return this.#has(maker, FREEZES, freezes);
  }

  /**
   * Whether objects may be created without the constructor, as by `Object.create`. Subclassing a function always does
   * that.
   */
  maySkipConstructor(maker: ObjectMaker): boolean {
    return this.#has(maker, SKIPS_CONSTRUCTOR, skipsConstructor);
  }

  isWrittenLater(maker: ObjectMaker, key: string): boolean {
    if (key.startsWith('<')) return true;
    const scripts = key.startsWith('#') ? [maker.script] : this.containing(maker.script.file, [wordOf(key)]);
    const own = maker.fields.get(key);
    const isInitial = (target: ES.MemberExpression): boolean =>
      own?.host === constructorSite(maker) && own.writes.includes(target);
    return scripts.some((script) => {
      let found = false;
      walk(script.outline.program, (node) => {
        const targets = writeTargets(node)
          .filter((each) => each.type === 'MemberExpression')
          .filter((each) => fieldKey(each.property, each.computed) === key);
        found ||= targets.some((target) => !isInitial(target) && mayConcern(maker, script, target));
      });
      return found;
    });
  }

  /** How many arguments each construction in the text passes. Infinity stands for an unknown number. */
  argumentCounts(maker: ObjectMaker): number[] {
    const counts: number[] = [];
    const isMaker = (node: ES.Node | undefined): boolean =>
      node !== undefined && pathText(node).split('.').at(-1) === maker.name;
    for (const script of this.containing(maker.script.file, [maker.name])) {
      if (makersIn(script).some((other) => isMaker(parentExpression(other)))) return [Infinity];
      walk(script.outline.program, (node) => {
        if ((node.type !== 'NewExpression' && node.type !== 'CallExpression') || !isMaker(node.callee)) return;
        counts.push(node.arguments.some(({ type }) => type === 'SpreadElement') ? Infinity : node.arguments.length);
      });
    }
    return counts;
  }
}

/**
 * Whether the write may be to one of the maker's objects. A write to `this` in another class without a parent is not.
 */
function mayConcern(maker: ObjectMaker, script: Script, target: ES.MemberExpression): boolean {
  if (!isThis(script.outline, target.object) || (script === maker.script && contains(maker.node, target))) return true;
  let node: ES.Node = target;
  while (node.parent && !isClass(node)) node = node.parent;
  return !isClass(node) || (Boolean(node.superClass) && maker.kind !== 'literal');
}
