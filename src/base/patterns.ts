// Matches text against a pattern with wildcards.

/** `*` stands for any text. A leading `./` in the pattern is ignored. */
export function matches(pattern: string, text: string): boolean {
  if (pattern.startsWith('./')) return matches(pattern.slice(2), text);
  const [first, ...parts] = pattern.split('*');
  const last = parts.pop();
  if (last === undefined || !text.startsWith(first)) return text === pattern;
  const end = parts.reduce(
    (from, part) => (text.includes(part, from) ? text.indexOf(part, from) + part.length : Infinity),
    first.length,
  );
  return text.length - last.length >= end && text.endsWith(last);
}
