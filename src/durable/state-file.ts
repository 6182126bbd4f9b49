// The SQLite file that holds a program's last checkpoint, and the sources of the version that wrote it.
import { createHash } from 'node:crypto';
import { closeSync, existsSync, mkdirSync, openSync, readSync, statSync } from 'node:fs';
import { dirname } from 'node:path';
import Database from 'libsql';
import { type CheckpointHead, StateError } from '../model/durable.js';
import type { Program } from '../model/program.js';
import { get, hashOf, put } from '../store/contents.js';

export const FILE_FORMAT = 1;
/** "MOLT" */
const APPLICATION_ID = 0x4d4f4c54;
const SQLITE_MAGIC = 'SQLite format 3\0';
/** How long a process that has just ended may take to finish its last checkpoint. */
const LOCK_MS = 5000;
const KEEP = 'it has been left as it is; restore a copy, or move it away to start without its data';

const SCHEMA = `
  PRAGMA application_id = ${APPLICATION_ID};
  PRAGMA user_version = ${FILE_FORMAT};
  CREATE TABLE IF NOT EXISTS checkpoint (time TEXT NOT NULL, head TEXT NOT NULL, digest TEXT NOT NULL);
  CREATE TABLE IF NOT EXISTS parts (number INTEGER PRIMARY KEY, bytes BLOB NOT NULL);
  CREATE TABLE IF NOT EXISTS sources (hash TEXT PRIMARY KEY, text BLOB NOT NULL);`;

export interface StoredCheckpoint {
  time: string;
  head: CheckpointHead;
  parts: Buffer[];
}

function digestOf(head: string, parts: Buffer[]): string {
  return parts.reduce((hash, part) => hash.update(part), createHash('sha256').update(head)).digest('hex');
}

function sourceKeys({ files, typed = {} }: Program): Set<string> {
  const keys = files.flatMap(({ format, hash, script, scriptMap }) =>
    format === 'addon' ? [] : [hash, script, scriptMap ?? hash],
  );
  return new Set([...keys, ...Object.values(typed)]);
}

export class StateFile {
  readonly path: string;
  #database: Database.Database | undefined;
  #lock: Database.Database | undefined;
  #digest: string | undefined;

  constructor(path: string) {
    this.path = path;
  }

  #damaged(why: string): StateError {
    return new StateError('damaged-state', `${this.path} is damaged, or is no state file: ${why}`, KEEP);
  }

  #connect(path: string): Database.Database {
    // The data is the program's, so only its owner may read it.
    mkdirSync(dirname(path), { recursive: true, mode: 0o700 });
    closeSync(openSync(path, 'a', 0o600));
    const database = new Database(path);
    database.exec(`PRAGMA busy_timeout = ${LOCK_MS}`);
    return database;
  }

  get #open(): Database.Database {
    return (this.#database ??= this.#connect(this.path));
  }

  #rows<Row>(query: string, ...values: unknown[]): Row[] {
    return this.#open.prepare(query).all(values) as Row[];
  }

  /** The operating system releases the lock when this process ends, even by a crash. */
  lock(): void {
    if (this.#lock) return;
    try {
      const lock = this.#connect(`${this.path}.lock`);
      lock.exec('PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE');
      this.#lock = lock;
    } catch (error) {
      if ((error as { code?: string }).code !== 'SQLITE_BUSY') throw this.#unwritten(error);
      throw new StateError(
        'state-in-use',
        `another program keeps its state in ${this.path}`,
        'stop that one, or name another file',
      );
    }
  }

  #unwritten(error: unknown): StateError {
    return new StateError(
      'not-written',
      `cannot write ${this.path}: ${(error as Error).message}`,
      `check its folder and the free space${this.#digest ? '; it still has the last complete checkpoint' : ''}`,
    );
  }

  /** Checks the first bytes, so that SQLite never opens, and perhaps changes, a file that is not moult's. */
  #checkHeader(): void {
    const header = Buffer.alloc(100);
    const descriptor = openSync(this.path, 'r');
    try {
      readSync(descriptor, header);
    } finally {
      closeSync(descriptor);
    }
    const isRecovering = existsSync(`${this.path}-journal`);
    if (
      !isRecovering &&
      (header.toString('latin1', 0, 16) !== SQLITE_MAGIC || header.readUInt32BE(68) !== APPLICATION_ID)
    )
      throw this.#damaged("its first bytes are not moult's");
    const format = header.readUInt32BE(60);
    if (header.readUInt32BE(68) === APPLICATION_ID && format > FILE_FORMAT)
      throw new StateError(
        'newer-state',
        `a newer release of moult wrote ${this.path}, in format ${format}`,
        'it has been left as it is; use that release',
      );
  }

  /**
   * Returns undefined if no checkpoint has ever been completed. With `toStore`, its sources are copied to moult's
   * store.
   */
  read(toStore: boolean): StoredCheckpoint | undefined {
    try {
      if (!statSync(this.path, { throwIfNoEntry: false })?.size) return undefined;
      this.#checkHeader();
      this.#open.exec('BEGIN');
      const stored = this.#readWhole(toStore);
      this.#open.exec('COMMIT');
      return stored;
    } catch (error) {
      throw error instanceof StateError ? error : this.#damaged((error as Error).message);
    }
  }

  #readWhole(toStore: boolean): StoredCheckpoint | undefined {
    const [{ quick_check: verdict }] = this.#rows<{ quick_check: string }>('PRAGMA quick_check(1)');
    if (verdict !== 'ok') throw this.#damaged(verdict.slice(verdict.lastIndexOf('\n') + 1));
    // The first checkpoint was cut short, and SQLite has just rolled it back.
    if (statSync(this.path).size === 0) return undefined;
    const [row] = this.#rows<{ time: string; head: string; digest: string }>('SELECT * FROM checkpoint');
    const parts = this.#rows<{ bytes: ArrayBuffer }>('SELECT bytes FROM parts ORDER BY number').map(({ bytes }) =>
      Buffer.from(bytes),
    );
    if (!row || digestOf(row.head, parts) !== row.digest) throw this.#damaged('its checksum does not match');
    for (const { hash, text: bytes } of this.#rows<{ hash: string; text: ArrayBuffer }>('SELECT * FROM sources')) {
      const text = Buffer.from(bytes).toString();
      if (hashOf(text) !== hash) throw this.#damaged('a source in it does not match its checksum');
      if (toStore) put(text, hash);
    }
    this.#digest = row.digest;
    return { time: row.time, head: JSON.parse(row.head) as CheckpointHead, parts };
  }

  /** One transaction: the file has the old checkpoint or the new one. */
  write(head: CheckpointHead, parts: Buffer[], evenIfSame: boolean): void {
    const text = JSON.stringify(head);
    const digest = digestOf(text, parts);
    this.lock();
    if (digest === this.#digest && !evenIfSame) return;
    try {
      this.#open.exec(
        `PRAGMA synchronous = FULL; BEGIN IMMEDIATE; ${SCHEMA} DELETE FROM checkpoint; DELETE FROM parts;`,
      );
      this.#open.prepare('INSERT INTO checkpoint VALUES (?, ?, ?)').run([new Date().toISOString(), text, digest]);
      const insert = this.#open.prepare('INSERT INTO parts VALUES (?, ?)');
      parts.forEach((part, number) => insert.run([number, part]));
      this.#writeSources(sourceKeys(head.program));
      this.#open.exec('COMMIT');
      this.#digest = digest;
    } catch (error) {
      if (this.#database?.inTransaction) this.#database.exec('ROLLBACK');
      throw this.#unwritten(error);
    }
  }

  #writeSources(keys: Set<string>): void {
    const stored = new Set(this.#rows<{ hash: string }>('SELECT hash FROM sources').map(({ hash }) => hash));
    const [insert, remove] = ['INSERT INTO sources VALUES (?, ?)', 'DELETE FROM sources WHERE hash = ?'].map((query) =>
      this.#open.prepare(query),
    );
    for (const hash of stored) if (!keys.has(hash)) remove.run([hash]);
    for (const hash of keys) {
      const text = stored.has(hash) ? undefined : get(hash);
      if (text !== undefined) insert.run([hash, Buffer.from(text)]);
    }
  }
}
