// Changes one value a little. Addresses and ports are left alone, so that no edit aims a program at another server.

/** Text that holds an address, or names something that does. */
export const mentionsAddress = (text) =>
  /\d+\.\d+\.\d+\.\d+|localhost|:\/\/|::|(?<![a-z])(host|hostname|port)(?![a-z])/i.test(text) ||
  /[a-z](Host|Port)/.test(text);

/** Numbers stay near what they were, so a timer with a long period does not come to fire. */
function changedNumber(value, random) {
  return random.pick([value + 1, value + 2, value > 1 ? value - 1 : value + 3, value * 2 || 1]);
}

export function changedValue(value, random) {
  if (typeof value === 'number') return changedNumber(value, random);
  if (typeof value === 'boolean') return !value;
  return `${value}${random.word().toLowerCase()}`;
}
