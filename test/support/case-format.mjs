// Reads the case format, which test/README.md describes.

const LISTS = { steps: ['update', 'after'], flags: [], mentions: [], codes: [], express: [] };
const MARK = /^(?:[-+]|@\d+(?: |$))/;

function headers(head) {
  const lists = { ...LISTS };
  for (const [, key, value] of head.matchAll(/^(\w+): (.*)$/gm)) {
    if (key in LISTS) lists[key] = value.split(' ').filter(Boolean);
  }
  return lists;
}

export function parseCase(text) {
  const [head, ...rest] = text.split(/^=== /m);
  const sections = rest.map((section) => {
    const [name, ...lines] = section.trimEnd().split('\n');
    return [name, lines];
  });
  const { stdout, 'stdout if refused': stdoutIfRefused, ...files } = Object.fromEntries(sections);
  if (!stdout) throw new Error('the case has no "=== stdout" section');
  return { ...headers(head), entry: Object.keys(files)[0], files, stdout, stdoutIfRefused };
}

function isIn(version, mark) {
  if (mark === '-') return version === 1;
  if (mark === '+') return version > 1;
  return mark === '' || mark.includes(String(version));
}

function textAt(version, lines) {
  const kept = lines.flatMap((line) => {
    const mark = MARK.exec(line)?.[0] ?? '';
    return isIn(version, mark) ? [`${line.slice(mark.length)}\n`] : [];
  });
  return kept.length > 0 ? kept.join('') : null;
}

/** The files of one version, counting from 1, ready for `writeFiles`. */
export function filesAt({ files }, version) {
  return Object.fromEntries(Object.entries(files).map(([name, lines]) => [name, textAt(version, lines)]));
}
