// Makes a failure smaller: it drops earlier updates, then parts of the edit, then statements and files.
import { mentions, Project } from './edits/project.mjs';
import { applyEdit } from './edits/splices.mjs';
import { replay } from './replay.mjs';

/** Drops as many `items` as leave `fails` true, by trying all of them, then halves, and so on. Gives those dropped. */
async function dropMost(items, fails, dropped = []) {
  if (items.length === 0 || (await fails([...dropped, ...items]))) return [...dropped, ...items];
  if (items.length === 1) return dropped;
  const middle = items.length >> 1;
  return dropMost(items.slice(middle), fails, await dropMost(items.slice(0, middle), fails, dropped));
}

const without = (items, dropped) => items.filter((item) => !dropped.includes(item));

/** The statement with its line break. */
function pieceOf(project, statement) {
  const text = project.textOf(statement);
  return { file: statement.file, text: project.files[statement.file][statement.end] === '\n' ? `${text}\n` : text };
}

/** Whether no version mentions what the statement declares, so that the program can do without it. */
function isUnused(project, statement, versions) {
  const { file, text } = pieceOf(project, statement);
  const scope = (files) => (statement.type.startsWith('Export') ? Object.values(files).join('\n') : files[file]);
  const isMentioned = ({ name }) => versions.some((files) => mentions(scope(files).replace(text, ''), name));
  return !project.topLevelVariablesOf(statement).some(isMentioned);
}

/** The top-level statements that are the same in all versions and unused, as `{ file, text }`. */
function spareStatements(versions) {
  const project = new Project(versions[0]);
  const isEverywhere = ({ file, text }) => versions.every((files) => files[file]?.split(text).length === 2);
  return project.modules
    .flatMap(({ program }) => program.body)
    .filter((statement) => isEverywhere(pieceOf(project, statement)) && isUnused(project, statement, versions))
    .map((statement) => pieceOf(project, statement))
    .filter(({ text }) => !text.includes('127.0.0.1'));
}

/** The files that are the same in all versions and that no other names, as `{ file }`. */
function spareFiles(versions, entry) {
  const isSame = (file) => versions.every((files) => files[file] === versions[0][file]);
  const isNamed = (file) => Object.values(versions[0]).some((text) => text.includes(file.split('/').at(-1)));
  const names = without(Object.keys(versions[0]), [entry, 'package.json']);
  return names.filter((file) => isSame(file) && !isNamed(file)).map((file) => ({ file }));
}

function withoutPieces(files, pieces) {
  const result = { ...files };
  for (const { file, text } of pieces) {
    if (text) result[file] = result[file].replace(text, '').replace(/\n{3,}/, '\n\n');
    else delete result[file];
  }
  return result;
}

class Shrinker {
  constructor(oracle, trial, seconds) {
    this.oracle = oracle;
    this.deadline = Date.now() + seconds * 1000;
    /** The smallest form so far. */
    this.best = { ...trial, versions: [...trial.history, trial.files] };
  }

  /** Keeps `versions` if they show the same problem. Any other difference might be one that the shrinking made. */
  async accepts(versions, parts = this.best.parts) {
    if (Date.now() >= this.deadline || parts.length === 0) return false;
    const result = await replay(this.oracle, versions).catch(() => ({}));
    const [problem] = this.best.problems;
    if (result.verdict !== this.best.verdict || !result.problems.includes(problem)) return false;
    this.best = { ...this.best, ...result, problems: [problem], versions, parts };
    return true;
  }

  async dropHistory() {
    const { history, before, files } = this.best;
    if (history.length === 1 || (await this.accepts([before, files]))) return;
    const earlier = history.slice(0, -1);
    await dropMost(earlier, (dropped) => this.accepts([...without(history, dropped), files]));
  }

  async dropParts() {
    const { parts, before, versions } = this.best;
    const keep = (kept) => this.accepts([...versions.slice(0, -1), applyEdit(before, kept)], kept);
    await dropMost(parts, (dropped) => keep(without(parts, dropped)));
  }

  /** Dropping a statement can leave others unused, so this goes on until it finds nothing new to try. */
  async dropPieces(find) {
    const tried = new Set();
    for (;;) {
      const { versions } = this.best;
      const pieces = find(versions).filter((piece) => !tried.has(JSON.stringify(piece)));
      if (pieces.length === 0) return;
      for (const piece of pieces) tried.add(JSON.stringify(piece));
      await dropMost(pieces, (dropped) => this.accepts(versions.map((files) => withoutPieces(files, dropped))));
    }
  }
}

/** Gives the trial with its `versions`, as small as it became in about `seconds`. It restarts the oracle's program. */
export async function shrink(oracle, trial, seconds) {
  const shrinker = new Shrinker(oracle, trial, seconds);
  await shrinker.dropHistory();
  await shrinker.dropParts();
  await shrinker.dropPieces(spareStatements);
  await shrinker.dropPieces((versions) => spareFiles(versions, oracle.subject.probe.entry));
  return shrinker.best;
}
