// The questions, and how answers are marked.
const questions = require('./questions.json');

const BONUS = 2;
const VERDICTS = Object.freeze({ right: 'Well done', wrong: 'Not quite' });
const hints = new Map();

const normalise = (answer) => answer.trim().toLowerCase();

function hintFor(index) {
  if (!hints.has(index)) hints.set(index, `It starts with ${questions[index].answer.slice(0, 1)}`);
  return hints.get(index);
}

function judge(index, guess) {
  const { answer, points } = questions[index];
  const isRight = normalise(guess) === answer;
  return { verdict: isRight ? VERDICTS.right : VERDICTS.wrong, earned: isRight ? points * BONUS : 0 };
}

module.exports = { questions, hintFor, judge };
