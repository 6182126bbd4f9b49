// Refuses a package that is only partly unpacked. If the installer has recorded the package as finished, all its files
// are trusted, even empty ones. Otherwise nothing may write to it for a moment, and its imports have to resolve.
import { existsSync, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';
import type { Finding, Place } from '../../model/findings/finding.js';
import type { Program } from '../../model/program.js';
import { readText } from '../../source/decode.js';
import { exportsAnything, usesResult } from '../../source/export-use.js';
import { linksOf, splitKey } from '../../source/links.js';
import { isInside, isRelative, packageOf } from '../../source/location.js';
import { get } from '../../store/contents.js';
import type { Disk } from './disk.js';
import { refusal } from './findings.js';
import { Installers, type InstallProgress } from './installers.js';
import { type RunningModules, ownerOf, rootOf } from './running-modules.js';
import { isChanged, type Vertex } from './types.js';

const HINT =
  'let the install finish, or run it again, then update. If the package is whole, pass --accept half-written';
/** An installer that is at work writes more often than once in this many milliseconds. */
const QUIET_MS = 250;
/** Past this many files, the rest of a package is not watched for writes. */
const MAX_FILES = 20_000;

interface PackageVersions {
  version?: string;
  dependencies?: Record<string, string>;
  optionalDependencies?: Record<string, string>;
}

interface InstalledPackage {
  root: string;
  name: string;
  manifest: PackageVersions;
  progress: InstallProgress;
  /** Its modules that the update brings in or changes. */
  changed: Vertex[];
}

const topOf = ({ file }: Vertex): Place => ({ file: file.name, line: 1 });

function manifestIn(root: string): PackageVersions {
  try {
    return JSON.parse(readText(join(root, 'package.json')) ?? '') ?? {};
  } catch {
    return {};
  }
}

function changedPackages(vertices: Vertex[]): InstalledPackage[] {
  const installers = new Installers();
  const byRoot = new Map<string, InstalledPackage>();
  for (const vertex of vertices.filter((each) => !each.file.project && isChanged(each))) {
    const root = rootOf(vertex.file);
    const name = ownerOf(vertex.file);
    const known = byRoot.get(root);
    if (known) known.changed.push(vertex);
    else {
      const manifest = manifestIn(root);
      const progress = installers.progressOf({ root, name, version: manifest.version });
      byRoot.set(root, { root, name, manifest, progress, changed: [vertex] });
    }
  }
  return [...byRoot.values()];
}

/** The latest time at which anything in the package was written. */
function lastWrite(root: string): number {
  const paths = [root];
  let latest = 0;
  for (const path of paths) {
    try {
      const stats = statSync(path);
      latest = Math.max(latest, stats.mtimeMs);
      if (stats.isDirectory() && paths.length < MAX_FILES)
        for (const name of readdirSync(path)) if (name !== 'node_modules') paths.push(join(path, name));
    } catch {
      // The file has just been removed, which shows in its folder's time.
    }
  }
  return latest;
}

function stillWritten(packages: InstalledPackage[], disk: Disk): InstalledPackage[] {
  const before = packages.map(({ root }) => lastWrite(root));
  const waitMs = Math.min(QUIET_MS, Math.max(0, ...before) + QUIET_MS - Date.now());
  if (waitMs > 0) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, waitMs);
  return packages.filter(
    ({ root, changed }, index) =>
      (waitMs > 0 && lastWrite(root) !== before[index]) || changed.some(({ file }) => disk.changedSinceRead(file.path)),
  );
}

/** Looks for signs that the files of a package are incomplete. */
class PackageInspection {
  constructor(
    private readonly vertices: Vertex[],
    private readonly disk: Disk,
  ) {}

  /** Whether some importer uses the module's exports, and does not only load it. */
  #isUsed({ file }: Vertex): boolean {
    return this.vertices.some(({ file: importer, reading }) =>
      linksOf(importer).some(([key, id]) => {
        const requests =
          id === file.id ? this.disk.importsOf(reading).requests.filter((each) => each.key === key) : undefined;
        return (
          requests?.length === 0 || requests?.some(({ offset }) => usesResult(reading.script, importer.format, offset))
        );
      }),
    );
  }

  #flawOf(vertex: Vertex, isListed: boolean): string | undefined {
    const { file, old, reading } = vertex;
    const before = (old && get(old.hash)) ?? '';
    if (file.format === 'addon') return statSync(file.path, { throwIfNoEntry: false })?.size ? undefined : 'is empty';
    if (reading.problem ?? this.disk.importsOf(reading).problem)
      return vertex.optional && !isListed ? 'does not parse' : undefined;
    // `halfWritten` in checks.ts reports a file that is now empty.
    if (old && reading.text.trim() === '') return undefined;
    if (before.startsWith(reading.text) && old && !reading.text.endsWith('\n') && before.trim() !== reading.text.trim())
      return 'is its old text, cut short';
    if (file.format === 'json' || exportsAnything(reading.script, file.format) || !this.#isUsed(vertex))
      return undefined;
    if (reading.text === '') return 'is empty, although its exports are used';
    return reading.text.endsWith('\n') || isListed
      ? undefined
      : 'ends before it has exported anything, although its exports are used';
  }

  /** Describes a missing file or dependency that only a lazy `require` asks for. No other check refuses those. */
  #lacks({ file, old, reading }: Vertex, { manifest, progress }: InstalledPackage): string | undefined {
    const { dependencies = {}, optionalDependencies = {} } = manifest;
    const request = this.disk.importsOf(reading).requests.find(({ key, timing }) => {
      const [, specifier] = splitKey(key);
      const name = packageOf(specifier);
      const isPromised =
        isRelative(specifier) || (Object.hasOwn(dependencies, name) && !Object.hasOwn(optionalDependencies, name));
      if (timing !== 'deferred' || !isPromised || this.disk.resolver.resolve(key, file.path).kind !== 'missing')
        return false;
      // Packages do ship relative requests that lead nowhere. One counts only if it is new, and the install is
      // unconfirmed.
      return !isRelative(specifier) || (progress.state !== 'finished' && !this.#askedFor(old, specifier));
    });
    return request && `needs '${splitKey(request.key)[1]}', which is missing`;
  }

  #askedFor(old: Vertex['old'], specifier: string): boolean {
    const script = old && get(old.script);
    return (
      old !== undefined && script !== undefined && this.disk.importsOf({ stored: old, script }).strings.has(specifier)
    );
  }

  findings(owner: InstalledPackage): Finding[] {
    return owner.changed.flatMap((vertex): Finding | [] => {
      const isVouched = isVouchedFor(vertex, owner.progress);
      const flaw =
        this.#lacks(vertex, owner) ??
        (isVouched ? undefined : this.#flawOf(vertex, owner.progress.state === 'finished'));
      if (flaw)
        return refusal('half-written', topOf(vertex), `${owner.name} is not wholly installed: this file ${flaw}`, HINT);
      if (isVouched || vertex.old || vertex.reading.text !== '' || vertex.file.format === 'addon') return [];
      const message = `this new file is empty, and no installer has recorded that ${owner.name} is whole`;
      return {
        ...refusal(
          'half-written',
          topOf(vertex),
          message,
          'if it was not unpacked, install the package again and update',
        ),
        severity: 'warning',
      };
    });
  }
}

function isVouchedFor({ file }: Vertex, progress: InstallProgress): boolean {
  return (
    progress.state === 'finished' &&
    (statSync(file.path, { throwIfNoEntry: false })?.mtimeMs ?? Infinity) <= progress.at
  );
}

/** Findings for running packages that an installer has moved aside. `require` could now find another copy, or none. */
function movedAside({ files }: Program, dir: string): Finding[] {
  const installers = new Installers();
  const byRoot = new Map(files.filter(({ project }) => !project).map((file) => [rootOf(file), file]));
  return [...byRoot].flatMap(([root, file]) => {
    if (!isInside(dir, root) || existsSync(root)) return [];
    const progress = installers.progressOf({ root, name: ownerOf(file), version: undefined });
    return progress.state === 'unfinished'
      ? unfinished({ file: file.name, line: 1 }, ownerOf(file), progress.sign)
      : [];
  });
}

function unfinished(place: Place, name: string, sign: string): Finding {
  return refusal('half-written', place, `the install of ${name} has not finished: ${sign}`, HINT);
}

export interface PackageCheck {
  findings: Finding[];
  /** The changed modules that were written before their installer recorded the package as finished. */
  whole: Set<Vertex>;
}

export function checkPackages(vertices: Vertex[], disk: Disk, { running, dir }: RunningModules): PackageCheck {
  const packages = changedPackages(vertices);
  const whole = new Set(
    packages.flatMap(({ changed, progress }) => changed.filter((vertex) => isVouchedFor(vertex, progress))),
  );
  const unsure = packages.filter(
    ({ changed, progress }) => progress.state !== 'unfinished' && !changed.every((vertex) => whole.has(vertex)),
  );
  const busy = new Set(stillWritten(unsure, disk));
  const inspection = new PackageInspection(vertices, disk);
  const findings = packages.flatMap((each) => {
    const sign =
      each.progress.state === 'unfinished' ? each.progress.sign : busy.has(each) && 'its files are still being written';
    if (!sign) return inspection.findings(each);
    return unfinished(topOf(each.changed[0]), each.name, sign);
  });
  return { findings: [...findings, ...movedAside(running, dir)], whole };
}
