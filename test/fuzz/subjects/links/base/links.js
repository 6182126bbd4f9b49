// The links, and the counters of their use.
const RESERVED = new Set(['admin', 'api', 'help']);
const RESET_MS = 86_400_000;

const links = new Map();

function createCounter(step) {
  let total = 0;
  return { raise: () => (total += step), reset: () => (total = 0) };
}

export const visits = createCounter(1);

export function addLink(code, target) {
  if (RESERVED.has(code)) return { refused: `${code} is one of ${[...RESERVED].join(', ')}` };
  links.set(code, { target, clicks: 0 });
  return links.get(code);
}

export function follow(code) {
  const link = links.get(code);
  if (link) link.clicks += 1;
  return link;
}

function resetDaily() {
  visits.reset();
  setTimeout(resetDaily, RESET_MS).unref();
}

setTimeout(resetDaily, RESET_MS).unref();
