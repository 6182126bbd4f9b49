// Builds HTML safely: the `html` tag escapes every value that is put into it, unless that value is `Markup` already.
import { printable } from '../base/text.js';

export class Markup {
  constructor(readonly text: string) {}
}

export type Content = Markup | string | number | false | undefined | Content[];

function textOf(content: Content): string {
  if (content instanceof Markup) return content.text;
  if (Array.isArray(content)) return content.map(textOf).join('');
  if (content === false || content === undefined) return '';
  // Characters that hide or reorder text are shown by their codes, so a review sees what will run.
  const lines = String(content).split('\n').map(printable);
  return lines.join('\n').replace(/[&<>"']/g, (char) => `&#${char.codePointAt(0)};`);
}

export function html(parts: TemplateStringsArray, ...contents: Content[]): Markup {
  const fixed = parts.map((part) => part.replace(/\s*\n\s*/g, ' '));
  return new Markup(fixed.map((part, index) => part + textOf(contents[index])).join(''));
}

/** Renders a message, with each part between backticks as `<code>`. */
export function prose(text: string): Content {
  return text.split(/`([^`\n]+)`/).map((part, index) => (index % 2 === 1 ? html`<code>${part}</code>` : part));
}

export const badge = (word: string): Markup => html`<span class="badge" data-word="${word}">${word}</span>`;

export function section(title: string, items: Content[]): Content {
  return (
    items.length > 0 &&
    html`<section id="${title.toLowerCase()}">
      <h2>${title}</h2>
      ${items}
    </section>`
  );
}
