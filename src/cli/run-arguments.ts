export interface Launch {
  name?: string;
  entry: string;
  args: string[];
}

/** Undefined for a request for help or a wrong usage, which the full parser then answers. */
export function parseRun(words: string[]): Launch | undefined {
  const rest = [...words];
  let name: string | undefined;
  while (rest[0]?.startsWith('-')) {
    const flag = rest.shift()!;
    if (flag === '--') break;
    if (flag === '--name') name = rest.shift();
    else if (flag.startsWith('--name=')) name = flag.slice('--name='.length);
    else return undefined;
    if (!name) return undefined;
  }
  const [entry, ...args] = rest;
  return entry ? { name, entry, args } : undefined;
}
