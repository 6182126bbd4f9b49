// The listeners of each player's connection.
const { hintFor, judge, questions } = require('./game.js');

const mottoes = new Map();

function admit(socket) {
  let rounds = 0;
  socket.on('question', (index) => socket.emit('asked', { text: questions[index].text, of: questions.length }));
  socket.on('hint', (index) => socket.emit('hinted', hintFor(index)));
  socket.on('guess', (index, guess) => socket.emit('judged', judge(index, guess)));
  socket.on('round', () => socket.emit('counted', ++rounds));
  socket.on('motto', (team, motto) => {
    if (motto) mottoes.set(team, motto);
    socket.emit('motto', mottoes.get(team) ?? 'none yet');
  });
  socket.on('sync', (acknowledge) => acknowledge());
}

module.exports = { admit };
