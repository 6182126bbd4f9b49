// What the server knows of one connection.
const LONGEST_LINE = 24;
const PROMPT = '> ';

export class Session {
  constructor(socket) {
    this.socket = socket;
    this.longestLine = LONGEST_LINE;
    this.turns = 0;
  }

  shorten(text) {
    return text.slice(0, this.longestLine);
  }

  tell(text) {
    this.socket.send(PROMPT + text);
  }
}
