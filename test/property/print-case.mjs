// Writes a failing example in the case format, ready to be saved under test/cases.

/** Lays the versions of a file over each other, as lines that each know the versions they are in. */
function overlay(texts) {
  const lines = [];
  texts.forEach((text, i) => {
    let at = 0;
    for (const line of text?.trimEnd().split('\n') ?? []) {
      const found = lines.findIndex((other, index) => index >= at && other.line === line);
      if (found === -1) lines.splice(at, 0, { line, versions: '' });
      else at = found;
      lines[at++].versions += i + 1;
    }
  });
  return lines;
}

function mark(versions, count) {
  if (versions.length === count) return '';
  if (versions === '1') return '-';
  return versions.length === count - 1 && !versions.includes('1') ? '+' : `@${versions} `;
}

export function printCase(versions, { steps, stdout }) {
  const names = new Set(versions.flatMap(({ files }) => Object.keys(files)));
  const sections = [...names].flatMap((name) => [
    `=== ${name}`,
    ...overlay(versions.map(({ files }) => files[name])).map((one) => mark(one.versions, versions.length) + one.line),
  ]);
  return ['A random program.', `steps: ${steps.join(' ')}`, ...sections, '=== stdout', ...stdout, ''].join('\n');
}
