// The page's section of findings, with errors first.
import type { Finding } from '../model/findings/finding.js';
import { badge, type Content, html, prose } from './html.js';
import { listing } from './listing.js';

const ORDER = ['error', 'warning', 'note'];

function card({ severity, code, file, line, excerpt, message, hint }: Finding): Content {
  return html`<article>
    <h3>${badge(severity)} <code>${code}</code> <span class="aside">${file !== '.' && `${file}:${line}`}</span></h3>
    <p>${prose(message)}</p>
    ${excerpt ? listing([{ numbers: [line], text: excerpt }]) : false}
    ${hint !== '' && html`<p class="aside">Next: ${prose(hint)}</p>`}
  </article>`;
}

export function findingCards(findings: Finding[]): Content[] {
  return findings.toSorted((a, b) => ORDER.indexOf(a.severity) - ORDER.indexOf(b.severity)).map(card);
}
