/** Prints a Markdown table row by row, because a row can take a minute. */
export function table(title, columns) {
  const line = (cells) =>
    console.log(`| ${cells.map((cell, i) => String(cell).padEnd(columns[i].length)).join(' | ')} |`);
  console.log(`\n${title}\n`);
  line(columns);
  line(columns.map((name) => '-'.repeat(name.length)));
  return line;
}

export function median(values) {
  return values.toSorted((a, b) => a - b)[values.length >> 1];
}

export const times = (value, base = 1) => `${(value / base).toFixed(2)}×`;
export const ms = (value) => value.toFixed(value < 100 ? 1 : 0);
