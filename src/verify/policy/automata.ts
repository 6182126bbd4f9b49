// Reads the automata of a policy file. docs/proving-updates.md has the format.
import type { Event } from '../logic/watch.js';

export const POLICY_FORMAT = 1;
const MAX_STATES = 32;

export interface Transition {
  from: number;
  event: Event;
  /** Such as `src/db.ts#Pool.begin`. */
  target: string;
  to: number;
}

export interface Automaton {
  name: string;
  /** The first is where each entry begins and has to end. */
  states: string[];
  transitions: Transition[];
}

export class BadPolicy extends Error {}

const isRecord = (value: unknown): value is Record<string, any> =>
  typeof value === 'object' && value !== null && !Array.isArray(value);

function checkKeys(value: unknown, what: string, keys: string[]): asserts value is Record<string, any> {
  if (!isRecord(value)) throw new BadPolicy(`${what} must be an object`);
  const [extra, missing] = [
    Object.keys(value).find((key) => !keys.includes(key)),
    keys.find((key) => !Object.hasOwn(value, key)),
  ];
  if (extra ?? missing)
    throw new BadPolicy(
      `${what} ${extra ? `has no part named \`${extra}\`` : `lacks \`${missing}\``}; it takes ${keys.join(', ')}`,
    );
}

function automatonOf(name: string, given: unknown): Automaton {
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
      return { from, event: event as Event, target, to: states.indexOf(to) };
    });
  });
  return { name, states, transitions };
}

export function readAutomata(text: string): Automaton[] {
  let policy: unknown;
  try {
    policy = JSON.parse(text);
  } catch (error) {
    throw new BadPolicy(`the policy is no JSON: ${(error as Error).message}`);
  }
  if (isRecord(policy) && policy['format'] > POLICY_FORMAT)
    throw new BadPolicy(`the policy is in format ${policy['format']}, which needs a newer release of moult`);
  checkKeys(policy, 'the policy', ['format', 'automata']);
  if (policy['format'] !== POLICY_FORMAT || !isRecord(policy['automata']))
    throw new BadPolicy(`the policy needs \`"format": ${POLICY_FORMAT}\` and an object of \`automata\``);
  return Object.entries(policy['automata']).map(([name, given]) => automatonOf(name, given));
}
