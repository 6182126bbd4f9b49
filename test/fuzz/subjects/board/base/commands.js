// The commands that a client can send.
import { clean } from './filter.js';

const pins = new Map();

const quoted = (text) => `"${text}"`;

const commands = {
  say: (session, words) => quoted(session.shorten(clean(words.join(' ')))),
  turn: (session) => String(++session.turns),
  read: (session, [title]) => pins.get(title)?.body ?? 'nothing is pinned there',
  pin(session, [title, body]) {
    pins.set(title, { body, votes: 1 });
    return `pinned ${quoted(title)}`;
  },
  vote(session, [title]) {
    const pin = pins.get(title);
    if (!pin) return 'nothing to vote for';
    pin.votes += 2;
    return `${pin.votes} votes`;
  },
};

export function execute(session, line) {
  const [name, ...words] = line.split(' ');
  if (!Object.hasOwn(commands, name)) return `try one of: ${Object.keys(commands).toSorted().join(', ')}`;
  return commands[name](session, words);
}
