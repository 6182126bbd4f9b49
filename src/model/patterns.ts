/** `*` stands for any text. */
export function matches(pattern: string, text: string): boolean {
  const [first, ...parts] = pattern.split('*');
  const last = parts.pop();
  if (last === undefined || !text.startsWith(first)) return text === pattern;
  const end = parts.reduce(
    (from, part) => (text.includes(part, from) ? text.indexOf(part, from) + part.length : Infinity),
    first.length,
  );
  return text.length - last.length >= end && text.endsWith(last);
}
