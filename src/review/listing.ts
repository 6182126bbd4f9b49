// Numbered lines of source.
import { type Content, html, type Markup } from './html.js';

const MAX_LINE = 400;

export interface ListingRow {
  /** The cells left of the text, such as the old and the new line number. */
  numbers: (number | string | undefined)[];
  text: string;
  kind?: 'added' | 'removed' | 'ran' | 'failed' | 'gap';
}

export const linesOf = (text: string): string[] => text.split(/\r\n?|\n/);

function clipped(text: string): Content {
  if (text.length <= MAX_LINE) return text;
  return [text.slice(0, MAX_LINE), html`<i> … and ${text.length - MAX_LINE} more characters</i>`];
}

export function listing(rows: ListingRow[]): Markup {
  const rowOf = ({ numbers, text, kind }: ListingRow): Markup =>
    html`<tr class="${kind}">
      ${numbers.map((number) => html`<th>${number}</th>`)}
      <td>${clipped(text)}</td>
    </tr>`;
  return html`<table class="listing">
    ${rows.map(rowOf)}
  </table>`;
}
