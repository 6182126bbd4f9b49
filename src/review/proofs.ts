// The page's section of proofs. The lines that a counterexample runs through are marked in the source.
import type { Guarantee } from '../model/package.js';
import type { ProofResult } from '../model/proof.js';
import { problemText } from '../verify/wording.js';
import { badge, type Content, html, prose } from './html.js';
import { linesOf, listing, type ListingRow } from './listing.js';

export type ReadSource = (file: string) => string | undefined;

const CONTEXT = 3;
const SHOWN_STEPS = 4;

/**
 * The source lines around a counterexample's `path`. The margin shows each line's positions in the path, such as "step
 * 2, 5".
 */
function pathRows(text: string, path: number[], failed: number | undefined, start?: number): ListingRow[] {
  const marked = [...path, ...[failed, start].filter((line) => line !== undefined)];
  const isNear = (line: number): boolean => marked.some((each) => Math.abs(each - line) <= CONTEXT);
  return linesOf(text).flatMap((source, index): ListingRow[] => {
    const line = index + 1;
    if (!isNear(line))
      return isNear(line - 1) && marked.some((each) => each > line)
        ? [{ numbers: ['', ''], text: '', kind: 'gap' }]
        : [];
    const steps = path.flatMap((each, step) => (each === line ? step + 1 : []));
    const margin = steps.slice(0, SHOWN_STEPS).join(', ') + (steps.length > SHOWN_STEPS ? ', …' : '');
    const kind = line === failed ? 'failed' : steps.length > 0 ? 'ran' : undefined;
    return [{ numbers: [line, margin && `step ${margin}`], text: source, kind }];
  });
}

function evidence({ file, line, problem, counterexample }: ProofResult, read: ReadSource): Content {
  if (!problem) return false;
  const isHere = problem.file === file;
  const text = read(file);
  const other = read(problem.file);
  const own =
    text &&
    (counterexample || isHere) &&
    pathRows(text, counterexample?.path ?? [], isHere ? problem.line : undefined, line);
  return [
    own ? listing(own) : false,
    !isHere && other ? [html`<p class="aside">${problem.file}</p>`, listing(pathRows(other, [], problem.line))] : false,
  ];
}

function counterexampleOf({ counterexample }: ProofResult): Content {
  if (!counterexample) return false;
  const inputs = Object.entries(counterexample.input).map(
    ([name, value]) => html`<li><code>${name} = ${value}</code></li>`,
  );
  return html`<p>With this input, it ${prose(counterexample.outcome)}:</p>
    <ul>
      ${inputs}
    </ul>`;
}

function card(result: ProofResult, read: ReadSource): Content {
  const { verdict, name, file, line, problem, bound } = result;
  return html`<article>
    <h3>${badge(verdict)} <code>${name}</code> <span class="aside">${file}:${line}</span></h3>
    ${bound !== undefined && html`<p>It holds for up to ${bound} turns of each loop.</p>`}
    ${problem && html`<p>${prose(problemText(result))}</p>`}${counterexampleOf(result)}${evidence(result, read)}
  </article>`;
}

export function proofCards(results: ProofResult[], read: ReadSource): Content[] {
  const claims = results.filter(({ implicit }) => !implicit);
  return claims
    .toSorted((a, b) => Number(a.verdict === 'proved') - Number(b.verdict === 'proved'))
    .map((each) => card(each, read));
}

export function guaranteeItems(guarantees: Guarantee[]): Content[] {
  return guarantees.map(({ how, what }) => html`<p>${badge(how)} ${prose(what)}</p>`);
}
