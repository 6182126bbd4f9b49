// Keeps the notes in memory.
const { settings } = require('./settings.js');

const PURGE_MS = 3_600_000;
const ELLIPSIS = '...';

class Note {
  constructor(text, tags) {
    this.text = text;
    this.tags = tags;
    this.archived = false;
  }

  preview() {
    const limit = settings.previewLength;
    return this.text.length > limit ? this.text.slice(0, limit) + ELLIPSIS : this.text;
  }
}

class Store {
  #notes = new Map();

  constructor(maxLength) {
    this.maxLength = maxLength;
  }

  save(slug, text) {
    if (text.length > this.maxLength) throw new RangeError(`at most ${this.maxLength} characters`);
    const note = new Note(text.trim(), [...settings.defaultTags]);
    this.#notes.set(slug, note);
    return note;
  }

  lookUp(slug) {
    return this.#notes.get(slug);
  }

  purge() {
    for (const [slug, note] of this.#notes) if (note.archived) this.#notes.delete(slug);
  }
}

const store = new Store(settings.maxLength);
setInterval(() => store.purge(), PURGE_MS).unref();

module.exports = { store };
