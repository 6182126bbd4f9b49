// The page's section of changes, by module, each with its diff.
import { structuredPatch, type StructuredPatchHunk } from 'diff';
import { count } from '../base/text.js';
import type { Change, ChangedSource } from '../model/report.js';
import { entryIn } from '../runtime/core/values.js';
import { badge, type Content, html } from './html.js';
import { linesOf, listing, type ListingRow } from './listing.js';

const MAX_DIFFS = 300;
const MAX_ROWS = 2000;
const KINDS: Record<string, ListingRow['kind']> = { '+': 'added', '-': 'removed' };

function rowsOf({ oldStart, newStart, lines }: StructuredPatchHunk): ListingRow[] {
  let before = oldStart;
  let after = newStart;
  return lines
    .filter(([sign]) => sign !== '\\')
    .map((line): ListingRow => {
      const [sign] = line;
      const numbers = [sign === '+' ? undefined : before++, sign === '-' ? undefined : after++, sign];
      return { numbers, text: line.slice(1), kind: KINDS[sign] };
    });
}

function diffOf({ before = '', after = '' }: ChangedSource): Content {
  const [old, fresh] = [before, after].map((text) => linesOf(text).join('\n'));
  if (old === fresh) return html`<p class="aside">No line differs, but for how it ends.</p>`;
  const patch = structuredPatch('', '', old, fresh, '', '', { context: 3, maxEditLength: MAX_ROWS });
  if (!patch) return html`<p class="aside">Too many lines differ for a diff.</p>`;
  const gap: ListingRow = { numbers: ['', '', ''], text: '', kind: 'gap' };
  const rows = patch.hunks.flatMap((hunk) => [gap, ...rowsOf(hunk)]).slice(1);
  const rest = rows.length > MAX_ROWS && html`<p class="aside">And ${count(rows.length - MAX_ROWS, 'more line')}.</p>`;
  return [listing(rows.slice(0, MAX_ROWS)), rest];
}

function changeItem({ action, kind, name, line }: Change): Content {
  return html`<li>${badge(action)} ${kind} <code>${name}</code>${line !== undefined && `, line ${line}`}</li>`;
}

export function modules(changes: Change[], sources: ChangedSource[]): Content[] {
  const byFile = new Map(sources.map(({ file }): [string, Change[]] => [file, []]));
  for (const change of changes) entryIn(byFile, change.file, (): Change[] => []).push(change);
  const texts = new Map(sources.slice(0, MAX_DIFFS).map((source) => [source.file, source]));
  return [...byFile].map(([file, own]) => {
    const source = texts.get(file);
    const diff = source ? diffOf(source) : html`<p class="aside">Its text is not shown.</p>`;
    const items =
      own.length > 0 &&
      html`<ul>
        ${own.map(changeItem)}
      </ul>`;
    const note = own.length > 0 && html` <span class="aside">${count(own.length, 'change')}</span>`;
    return html`<details open>
      <summary><code>${file}</code>${note}</summary>
      ${items}${diff}
    </details>`;
  });
}
