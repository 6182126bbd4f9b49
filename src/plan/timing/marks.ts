// What the programmer has said about safe moments: `//@ atomic` and `await updatePoint()`.
import type * as ES from 'estree';
import type { ModuleFile } from '../../model/program.js';
import { calleeName, pathText } from '../../source/ast.js';
import { positionAt } from '../../source/decode.js';
import type { Site } from '../../source/outline/parts.js';
import { type Script, storedText } from '../script.js';

const MARK = /(?:^|[\s({,;])\/\/@[ \t]*atomic\b/g;

export function mayHaveMarks({ hash }: ModuleFile): boolean {
  return /@\s*atomic|updatePoint/.test(storedText(hash));
}

export function isUpdatePoint(point: ES.Node): boolean {
  return (
    point.type === 'AwaitExpression' &&
    point.argument.type === 'CallExpression' &&
    /\bupdatePoint\b/.test(calleeText(point.argument))
  );
}

/** Compilers write an imported call as `(0, moult.updatePoint)()`. */
function calleeText(call: ES.CallExpression): string {
  const last = call.callee.type === 'SequenceExpression' ? call.callee.expressions.at(-1) : undefined;
  return last ? pathText(last) : (calleeName(call) ?? '');
}

function isInDecorator(start: ES.Node): boolean {
  for (let node = start.parent; node; node = node.parent)
    if (
      (node.type as string) === 'Decorator' ||
      (node.type === 'CallExpression' && pathText(node.callee).endsWith('decorate'))
    )
      return true;
  return false;
}

const marked = new WeakMap<Script, Set<Site>>();

/** The marks are read from the text as written, because transpiling drops some comments. */
function markedSites(script: Script): Set<Site> {
  const text = storedText(script.file.hash);
  const marks = [...text.matchAll(MARK)].map(({ index, 0: match }) => positionAt(text, index + match.length));
  const candidates =
    marks.length > 0
      ? script.outline.sites.filter(
          ({ kind, node }) => !/^(?:module|block|constructor)$/.test(kind) && !isInDecorator(node),
        )
      : [];
  const places = candidates
    .map((site) => ({ site, ...script.placeOf(site.node.start) }))
    .sort((a, b) => a.line - b.line || a.column - b.column);
  return new Set(marks.flatMap(({ line }) => places.find((place) => place.line > line)?.site ?? []));
}

/** Whether `//@ atomic` stands before the site, or before a function or class around it. */
export function isAtomic(script: Script, site: Site | undefined): boolean {
  if (!site || !script.file.project) return false;
  const sites = marked.get(script) ?? markedSites(script);
  marked.set(script, sites);
  return sites.has(site) || isAtomic(script, site.parent);
}
