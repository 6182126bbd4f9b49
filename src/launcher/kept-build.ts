// Manages kept builds: copies of moult in `$MOULT_HOME/builds`. Programs run from a copy, because the installation may
// be removed or upgraded while they run.
import fs from 'node:fs';
import { dirname, join } from 'node:path';
import { buildIn } from '../store/build.js';
import { moultHome, privateFolder } from '../store/home.js';
import { copyTree, createAtomically } from './copy.js';
import { dependenciesOf, type Dependency, packageJsonIn, sourceOf } from './packages.js';

/** `build.json`. Every later release has to read it. */
export interface BuildManifest {
  format: 1;
  /** The release of moult. */
  version: string;
  /** The path of its command inside the copy. */
  command: string;
  packages: Dependency[];
}

export interface KeptBuild extends BuildManifest {
  folder: string;
}

const DIST = 'node_modules/moult/dist';
/**
 * The packages that make up most of moult's size. Only its helper processes load them, so a start does not wait for
 * them.
 */
const LARGE = /^(?:typescript|z3-solver|libsql|@nats-io\/.*)$/;
const NEVER_LOADED = /\.(?:d\.[cm]?ts|map|md|flow)$/;
/**
 * A copy that was made during an install, or just before a power cut, may be incomplete. The first start after this
 * long checks it one last time.
 */
const TRUSTED_AFTER_MS = 60_000;
const KEEP_UNUSED_MS = 24 * 60 * 60 * 1000;

/** Machines of different kinds may share a home, and each needs its own native libraries. */
const folderName = (id: string): string => `${id}.${process.platform}-${process.arch}`;
const isLarge = ({ neededBy }: Dependency): boolean => neededBy.every((name) => LARGE.test(name));
const ageOf = (path: string): number =>
  Date.now() - (fs.statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? Infinity);

/** Undefined if the home has no such build, or has it in the format of a later release. */
export function keptBuild(name: string): KeptBuild | undefined {
  if (!/^\w[\w.-]*$/.test(name)) return undefined;
  const folder = join(privateFolder('builds'), folderName(name));
  try {
    const manifest: BuildManifest = JSON.parse(fs.readFileSync(join(folder, 'build.json'), 'utf8'));
    return manifest.format === 1 ? { ...manifest, folder } : undefined;
  } catch {
    return undefined;
  }
}

function copyPackage(dependency: Dependency, root: string, folder: string): void {
  const source = sourceOf(dependency, root);
  const target = join(folder, dependency.path);
  if (source === undefined) return;
  // The TypeScript compiler needs its `.d.ts` files, so a large package keeps them.
  if (isLarge(dependency)) copyTree({ source, target, mayLink: true, skips: (path) => path.endsWith('.map') });
  else copyTree({ source, target, skips: (path) => NEVER_LOADED.test(path) });
}

/** Makes or repairs the copy in `folder`. Packages that are in it already (`earlier`) keep their versions. */
function copyOrRepair(dist: string, folder: string, earlier: Dependency[]): void {
  const root = dirname(dist);
  const added = dependenciesOf(root).filter(({ path }) => !earlier.some((each) => each.path === path));
  const packages = [...earlier, ...added];
  // The type check reads the declarations of what programs import from 'moult'.
  const skips = (path: string): boolean => NEVER_LOADED.test(path) && !/^(?:index\.|model\/)/.test(path);
  copyTree({ source: dist, target: join(folder, DIST), skips });
  createAtomically(join(folder, DIST, '../package.json'), (draft) =>
    fs.copyFileSync(join(root, 'package.json'), draft),
  );
  for (const dependency of packages)
    if (!isLarge(dependency) || fs.existsSync(join(folder, dependency.path))) copyPackage(dependency, root, folder);
  const manifest: BuildManifest = {
    format: 1,
    version: packageJsonIn(root).version,
    command: `${DIST}/cli/main.js`,
    packages,
  };
  if (added.length > 0 || earlier.length === 0)
    createAtomically(join(folder, 'build.json'), (draft) => fs.writeFileSync(draft, JSON.stringify(manifest)));
}

function create(dist: string, name: string, folder: string): void {
  createAtomically(folder, (draft) => {
    copyOrRepair(dist, draft, []);
    if (buildIn(dist) !== name) throw new Error('moult was replaced while it was being copied');
    // On a file system that is mounted `noexec` this fails, as loading the parser would.
    fs.chmodSync(join(draft, DIST, 'cli/main.js'), 0o700);
    fs.accessSync(join(draft, DIST, 'cli/main.js'), fs.constants.X_OK);
  });
}

/** Removes the builds that no program has been started with for a day, unless a program's record names them. */
function prune(builds: string): void {
  const stale = fs.readdirSync(builds).filter((name) => ageOf(join(builds, name)) > KEEP_UNUSED_MS);
  const programs = join(moultHome(), 'programs');
  try {
    const names = fs.existsSync(programs) ? fs.readdirSync(programs).filter((name) => name.endsWith('.json')) : [];
    const used = new Set(names.map((name) => JSON.parse(fs.readFileSync(join(programs, name), 'utf8')).build));
    for (const name of stale)
      if (!used.has(name.slice(0, name.lastIndexOf('.'))))
        fs.rmSync(join(builds, name), { recursive: true, force: true });
  } catch {
    // An unreadable record might name any build, so none is removed.
  }
}

function repairIfDue(dist: string, folder: string, name: string): void {
  const mark = join(folder, 'checked');
  if (fs.existsSync(mark)) return;
  const isDue = ageOf(join(folder, 'build.json')) > TRUSTED_AFTER_MS;
  const mayBeInstalling = Date.now() - fs.statSync(join(dist, 'build-id')).ctimeMs < TRUSTED_AFTER_MS;
  if (isDue || mayBeInstalling) copyOrRepair(dist, folder, keptBuild(name)?.packages ?? []);
  if (isDue && !mayBeInstalling) fs.writeFileSync(mark, '');
}

/**
 * The `dist` folder of the installation that last started a program from the copy. A process that is started by a
 * handover has no other means to find an installation.
 */
export function installationOf(folder: string): string | undefined {
  try {
    return fs.readFileSync(join(folder, 'installation'), 'utf8');
  } catch {
    return undefined;
  }
}

/** Returns the `dist` folder of the copy, which is made if this is the first start of the build in this home. */
export function keepBuild(dist: string): string {
  const name = buildIn(dist);
  if (name === undefined) throw new Error(`${dist} has no build-id`);
  const builds = fs.realpathSync(privateFolder('builds'));
  const folder = join(builds, folderName(name));
  const isNew = !fs.existsSync(folder);
  if (isNew) {
    prune(builds);
    create(dist, name, folder);
  }
  const kept = join(fs.realpathSync(folder), DIST);
  if (!isNew && dist !== kept) repairIfDue(dist, folder, name);
  if (dist !== kept && installationOf(folder) !== dist)
    createAtomically(join(folder, 'installation'), (draft) => fs.writeFileSync(draft, dist));
  fs.utimesSync(folder, new Date(), new Date());
  return kept;
}

/** The packages that the copy lacks, and that a dependency of moult whose name starts with `prefix` needs. */
export function missingFrom({ folder, packages }: KeptBuild, prefix = ''): Dependency[] {
  const wanted = packages.filter(({ neededBy }) => neededBy.some((name) => name.startsWith(prefix)));
  return wanted.filter(({ path }) => !fs.existsSync(join(folder, path)));
}

/**
 * Copies the missing packages from the installation at `dist`. That may be another build, if its versions are the same.
 */
export function completeBuild(build: KeptBuild, dist: string, prefix?: string): void {
  for (const dependency of missingFrom(build, prefix)) {
    try {
      copyPackage(dependency, dirname(dist), build.folder);
    } catch {
      // The code that needs the package will report that it is missing.
    }
  }
}
