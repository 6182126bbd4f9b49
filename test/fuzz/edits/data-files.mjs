// Edits JSON files, templates and `.env` files, and adds and deletes files in folders that the program scans.
import { basename, dirname, extname, join } from 'node:path';
import { isSource } from './project.mjs';
import { createFile, deleteFile, insert, replace } from './splices.mjs';
import { changedValue, mentionsAddress } from './values.mjs';

const isManifest = (file) => /^(package(-lock)?|tsconfig.*)\.json$/.test(basename(file));
const isJson = (file) => file.endsWith('.json');
const isEnv = (file) => basename(file).startsWith('.env');
const dataFilesOf = (project) => project.names.filter((file) => !isSource(file) && !isManifest(file));

/** Each `{ holder, key }` of a JSON value, at any depth. */
function slotsOf(holder) {
  if (typeof holder !== 'object' || holder === null) return [];
  const keys = Object.keys(holder).filter((key) => !mentionsAddress(key));
  return keys.flatMap((key) => [{ holder, key }, ...slotsOf(holder[key])]);
}

const JSON_CHANGES = {
  change: ({ holder, key }, random) => (holder[key] = changedValue(holder[key], random)),
  remove: ({ holder, key }) => (Array.isArray(holder) ? holder.splice(Number(key), 1) : delete holder[key]),
  add({ holder, key }, random) {
    holder[Array.isArray(holder) ? holder.length : `${key}${random.word()}`] = changedValue(holder[key], random);
  },
};

export function editJson(project, random) {
  const file = random.pick(dataFilesOf(project).filter(isJson));
  if (!file) return undefined;
  const data = JSON.parse(project.files[file]);
  const isPlain = (value) => typeof value !== 'object' && !mentionsAddress(String(value));
  const slot = random.pick(slotsOf(data).filter(({ holder, key }) => isPlain(holder[key])));
  if (!slot) return undefined;
  const how = random.pick(['change', 'change', 'change', 'add', 'remove']);
  JSON_CHANGES[how](slot, random);
  const whole = { file, start: 0, end: project.files[file].length };
  return { summary: `${file}: ${how} ${slot.key}`, splices: [replace(whole, `${JSON.stringify(data, null, 2)}\n`)] };
}

function editLine(project, random, file) {
  const lines = [...(project.files[file] ?? '').matchAll(/^[^#\n].*/gm)].filter(([text]) => !mentionsAddress(text));
  const match = random.pick(lines);
  if (!match) return undefined;
  const line = { file, start: match.index, end: match.index + match[0].length };
  const suffix = /\d$/.test(match[0]) ? '1' : changedValue('', random);
  const splice = random.below(5) > 0 ? insert(file, line.end, suffix) : replace(line, '');
  return { summary: project.describe(line), splices: [splice] };
}

export function editEnv(project, random) {
  return editLine(project, random, random.pick(dataFilesOf(project).filter(isEnv)));
}

export function editText(project, random) {
  return editLine(project, random, random.pick(dataFilesOf(project).filter((file) => !isJson(file) && !isEnv(file))));
}

/** The files that no module names, in folders that one does name. */
function scannedFilesOf(project) {
  const isString = ({ type, value }) => type === 'Literal' && typeof value === 'string';
  const named = new Set(project.nodes.filter(isString).map(({ value }) => basename(value)));
  const isNamed = (file) => named.has(basename(file)) || named.has(basename(file, extname(file)));
  return project.names.filter((file) => dirname(file) !== '.' && named.has(basename(dirname(file))) && !isNamed(file));
}

export function addFile(project, random) {
  const model = random.pick(scannedFilesOf(project));
  if (!model) return undefined;
  const file = join(dirname(model), `${random.word().toLowerCase()}${extname(model)}`);
  return { summary: `${file}, like ${model}`, splices: [createFile(file, project.files[model])] };
}

export function removeFile(project, random) {
  const file = random.pick(scannedFilesOf(project));
  return file && { summary: file, splices: [deleteFile(file)] };
}
