// Reads one automaton of a policy file: a state machine that says in which order functions may be called.
// docs/proving-updates.md has the format.
import type { PolicyEvent } from '../logic/watch.js';

const MAX_STATES = 32;

export interface Transition {
  from: number;
  event: PolicyEvent;
  /** The function that the event is about, such as `src/db.ts#Pool.begin`. */
  target: string;
  to: number;
}

export interface Automaton {
  name: string;
  /** The first state is the start. Each entry point begins in it, and has to end in it. */
  states: string[];
  transitions: Transition[];
}

export class BadPolicy extends Error {}

const isRecord = (value: unknown): value is Record<string, any> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

function checkKeys(value: unknown, what: string, keys: string[]): asserts value is Record<string, any> {
  if (!isRecord(value)) throw new BadPolicy(`${what} must be an object`);
  const extra = Object.keys(value).find((key) => !keys.includes(key));
  const missing = keys.find((key) => !Object.hasOwn(value, key));
  if (extra ?? missing)
    throw new BadPolicy(
      `${what} ${extra ? `has no part named \`${extra}\`` : `lacks \`${missing}\``}; it takes ${keys.join(', ')}`,
    );
}

export function automatonOf(name: string, given: unknown): Automaton {
  checkKeys(given, `\`${name}\``, ['start', 'states']);
  const { start, states: table } = given;
  if (!isRecord(table) || typeof start !== 'string' || !Object.hasOwn(table, start))
    throw new BadPolicy(`the \`start\` of \`${name}\` is none of its \`states\``);
  const states = [...new Set([start, ...Object.keys(table)])];
  if (states.length > MAX_STATES) throw new BadPolicy(`\`${name}\` has more than ${MAX_STATES} states`);
  const transitions = states.flatMap((state, from) => {
    if (!isRecord(table[state])) throw new BadPolicy(`the state \`${state}\` must be an object from events to states`);
    return Object.entries(table[state]).map(([text, to]): Transition => {
      const [, event, target] = /^(call|return|throw) (.+#.+)$/.exec(text) ?? [];
      if (!event)
        throw new BadPolicy(
          `\`${text}\` does not have the form \`call FILE#NAME\`, \`return FILE#NAME\` or \`throw FILE#NAME\``,
        );
      if (!states.includes(to)) throw new BadPolicy(`\`${text}\` leads to none of the states of \`${name}\``);
      return { from, event: event as PolicyEvent, target, to: states.indexOf(to) };
    });
  });
  return { name, states, transitions };
}
