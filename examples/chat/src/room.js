/** Who is here and what was said. It lives only in memory, so a restart loses it. */
export class Room {
  #members = new Map();
  #messages = [];

  get names() {
    return [...this.#members.values()];
  }

  get messages() {
    return [...this.#messages];
  }

  join(socket, name) {
    this.#members.set(socket, name);
  }

  leave(socket) {
    this.#members.delete(socket);
  }

  post(line) {
    this.#messages.push(line);
    for (const socket of this.#members.keys()) socket.send(line);
  }
}

export const room = new Room();
