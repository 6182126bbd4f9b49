// A checksum that is computed once for each text.
const MULTIPLIER = 31;
const MODULUS = 65_521;

function memoise(compute) {
  const results = new Map();
  return (input) => {
    if (!results.has(input)) results.set(input, compute(input));
    return results.get(input);
  };
}

const mix = (sum, character) => (sum * MULTIPLIER + character.codePointAt(0)) % MODULUS;

export const checksum = memoise((text) => {
  let sum = 7;
  for (const character of text) sum = mix(sum, character);
  return sum.toString(16);
});
