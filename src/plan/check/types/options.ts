// Turns options that were written for TypeScript 5, 6 or 7 into ones that moult's own compiler takes.
import { existsSync } from 'node:fs';
import { join, resolve } from 'node:path';
import { readText } from '../../../source/decode.js';
import { foldersAbove, packageOf } from '../../../source/location.js';
import { OWN_INDEX } from '../../../store/own-folder.js';
import type { ParsedCompilerOptions, RawCompilerOptions } from './compiler.js';
import type { FileGroup } from './groups.js';

/**
 * The options that decide what is an error. Options for emitting are dropped, which covers most that TypeScript 7
 * rejects.
 */
const KEPT = new RegExp(
  '^(?:strict.*|no(?:Implicit(?!UseStrict)|Unused|Unchecked|Fallthrough|PropertyAccess).*|exactOptionalPropertyTypes|' +
    'allow(?:Js|Un.*|Umd.*|ArbitraryExtensions)|checkJs|use(?:Unknown|Define).*|experimentalDecorators|' +
    'isolatedModules|verbatimModuleSyntax|erasableSyntaxOnly|jsx.+|rootDirs|typeRoots|moduleSuffixes|customConditions)$',
);
// The compiler's numbers for the values of options.
const JSX = [undefined, 'preserve', 'react', 'react-native', 'react-jsx', 'react-jsxdev'];
const MODULE = { commonjs: 1, node16: 100, nodenext: 199 };
const TARGET = { es2015: 2, es2022: 9, es2025: 12 };
const FORCED_DETECTION = 3;

const ALWAYS = {
  skipLibCheck: true,
  allowImportingTsExtensions: true,
  resolveJsonModule: true,
  moduleResolution: 'bundler',
  module: 'preserve',
  target: 'esnext',
};

function above(folder: string, name: string): string[] {
  return [...foldersAbove(join(folder, name))].map((each) => join(each, name));
}

/**
 * The major version of TypeScript that the project is written for. An installed 7 is ignored, as it may be moult's own.
 */
function majorAt(folder: string): number | undefined {
  const find = (name: string, pattern: RegExp): string | undefined =>
    above(folder, name).flatMap((path) => pattern.exec(readText(path) ?? '')?.[1] ?? [])[0];
  const major =
    find('package.json', /"typescript":\s*"[~^=v]*(\d+)/) ??
    find('node_modules/typescript/package.json', /"version":\s*"([1-6])\./);
  return major === undefined ? undefined : Number(major);
}

function isInstalled(types: string, folder: string, { typeRoots = [] }: ParsedCompilerOptions): boolean {
  if (types === '*' || types.startsWith('.')) return true;
  const packages = [`@types/${types.replace(/^@(.*?)\//, '$1__')}`, packageOf(types)];
  const paths = packages.flatMap((name) => above(folder, `node_modules/${name}`));
  return [...paths, ...typeRoots.map((root) => join(root, types))].some((path) => existsSync(path));
}

/** The `paths` option. It stands in for `baseUrl`, which TypeScript 7 lacks, and leads `moult` to moult's own types. */
function pathsOf(
  { paths = {}, baseUrl, pathsBasePath }: ParsedCompilerOptions,
  folder: string,
): Record<string, string[]> {
  const base = baseUrl ?? pathsBasePath ?? folder;
  const patterns = Object.entries(paths);
  const mapped = Object.fromEntries(patterns.map(([key, list]) => [key, list.map((each) => resolve(base, each))]));
  if (baseUrl) mapped['*'] = [...(mapped['*'] ?? []), join(base, '*')];
  return { ...mapped, moult: [OWN_INDEX.replace(/\.js$/, '.d.ts')] };
}

function languageOf(given: ParsedCompilerOptions): RawCompilerOptions {
  const { module = 0, target = 0, jsx = 0, moduleDetection } = given;
  const isNode = module >= MODULE.node16 && module <= MODULE.nodenext;
  return {
    ...(isNode && { module: 'nodenext', moduleResolution: 'nodenext' }),
    ...(module === MODULE.commonjs && { module: 'commonjs' }),
    ...(target >= TARGET.es2015 && target <= TARGET.es2025 && { target: `es${2015 + target - TARGET.es2015}` }),
    ...(target > 0 && target < TARGET.es2022 && { useDefineForClassFields: false }),
    ...(moduleDetection === FORCED_DETECTION && { moduleDetection: 'force' }),
    jsx: JSX[jsx] ?? 'preserve',
    lib: given.lib?.map((name) => name.replace(/^lib\.|\.d\.ts$/g, '')),
  };
}

export interface CheckSettings {
  /** The options to try in turn: the project's own, then plainer ones in case the compiler rejects those. */
  attempts: RawCompilerOptions[];
  /** Whether nothing says if the code is meant to be strict. */
  isGuessed: boolean;
}

export function settingsOf({ folder, config, javascript }: FileGroup): CheckSettings {
  const given = config?.options ?? {};
  const major = config && majorAt(folder);
  // Before 6, `strict` was off and every package under @types was included.
  const strict = major !== undefined && major >= 6;
  const installed = (types: string[]): string[] => types.filter((each) => isInstalled(each, folder, given));
  const common = { ...ALWAYS, strict, paths: pathsOf(given, folder), types: installed(['node']) };
  const forScripts = javascript && { allowJs: true };
  const plain = { ...common, lib: ['esnext'], jsx: 'preserve', moduleDetection: 'force', ...forScripts };
  const isGuessed = major === undefined && given.strict === undefined && given.strictNullChecks === undefined;
  if (!config) return { attempts: [plain], isGuessed };
  const kept = Object.fromEntries(Object.entries(given).filter(([name]) => KEPT.test(name)));
  const own = { ...common, ...languageOf(given), ...kept, ...forScripts };
  const types = installed(given.types ?? (strict ? ['node'] : ['*']));
  const plainest = { ...plain, strict: given.strict ?? strict, experimentalDecorators: given.experimentalDecorators };
  return { attempts: [{ ...own, types }, own, plainest], isGuessed };
}
