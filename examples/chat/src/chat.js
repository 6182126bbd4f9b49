import { room } from './room.js';

function sendTranscript(socket) {
  try {
    socket.send(new Blob([room.messages.join('\n')]));
  } catch {
    // ws can send a Blob from 8.18.0 on.
    socket.send('transcripts are not available');
  }
}

export function welcome(socket, request) {
  const name = new URLSearchParams(request.url.split('?')[1]).get('name') ?? 'guest';
  let said = 0;

  room.join(socket, name);
  socket.on('close', () => room.leave(socket));
  socket.on('error', (error) => console.error(`${name}: ${error.message}`));
  socket.on('message', (data) => {
    const text = String(data);
    if (text === '/transcript') return sendTranscript(socket);
    said += 1;
    room.post(`${name} (${said}): ${text}`);
  });
}
