// Works out a file's effective compiler options, with the defaults of the project's version of TypeScript.
import type { CompilerOptions } from './config-file.js';
import { projectOf } from './projects.js';
import { typescriptMajor } from './version.js';

/**
 * The options that decide how a file is transpiled. They hold no path, so all releases of a project share the cache.
 */
export interface EmitOptions {
  /** False if no tsconfig file governs the file, which then runs as under Node's own type stripping where it can. */
  configured: boolean;
  /** `node` leaves the format to package.json. Only `commonjs` turns `import()` into `require`. */
  module: 'commonjs' | 'node' | 'module';
  interop: boolean;
  /** Whether `"use strict"` goes into modules, and into files with no import or export. */
  strictModules: boolean;
  strictScripts: boolean;
  /** Whether a file with no import or export counts as a module. */
  forcesModule: boolean;
  definesFields: boolean;
  /** Whether the target is too old for class fields, so that tsc moves them into the constructor. */
  lowersFields: boolean;
  legacyDecorators: boolean;
  metadata: boolean;
  strictNullChecks: boolean;
  /** What becomes of an import whose names are used only as types: it is dropped, only loads its module, or stays. */
  unusedImports: 'drop' | 'load' | 'keep';
  /** Whether each file has to be compiled alone, so that a `const enum` is an ordinary one. */
  isolated: boolean;
  preservesConstEnums: boolean;
  jsx: Pick<CompilerOptions, 'jsx' | 'jsxFactory' | 'jsxFragmentFactory' | 'jsxImportSource'>;
}

const yearOf = (target: string): number =>
  target === 'es6' ? 2015 : Number(/^es(\d+)$/.exec(target)?.[1] ?? Infinity);

function jsxOf({ jsx, reactNamespace, ...given }: CompilerOptions): EmitOptions['jsx'] {
  return {
    jsx,
    jsxFactory: given.jsxFactory ?? (reactNamespace && `${reactNamespace}.createElement`),
    jsxFragmentFactory: given.jsxFragmentFactory ?? (reactNamespace && `${reactNamespace}.Fragment`),
    jsxImportSource: given.jsxImportSource,
  };
}

function unusedImportsOf(given: CompilerOptions): EmitOptions['unusedImports'] {
  if (given.verbatimModuleSyntax) return 'keep';
  return (given.importsNotUsedAsValues ?? 'remove') !== 'remove' || given.preserveValueImports ? 'load' : 'drop';
}

/** If the version is unknown, the latest defaults apply, except that `strict` is off unless the options set it. */
function withDefaults(given: CompilerOptions, major: number | undefined): EmitOptions {
  const isBefore6 = major !== undefined && major < 6;
  const isSince6 = major !== undefined && major >= 6;
  const isNode = given.module?.startsWith('node') === true;
  const year = yearOf(given.target ?? (isBefore6 && !isNode ? 'es5' : 'esnext'));
  const isCommonjs = given.module === undefined ? year < 2015 : /^(?:commonjs|umd|none)$/.test(given.module);
  const strict = given.strict ?? isSince6;
  const strictScripts = given.alwaysStrict ?? (isSince6 || strict);
  // Before 5, the only decorators were the experimental ones.
  const legacyDecorators = given.experimentalDecorators === true || (major !== undefined && major < 5);
  return {
    configured: true,
    module: isNode ? 'node' : isCommonjs ? 'commonjs' : 'module',
    // Code that tsc leaves as an ES module gets Node's interop, also if moult makes CommonJS of it.
    interop: !(isCommonjs || isNode) || (given.esModuleInterop ?? (isNode || !isBefore6)),
    strictModules: strictScripts || !given.noImplicitUseStrict,
    strictScripts,
    forcesModule: given.moduleDetection === undefined ? isNode : given.moduleDetection === 'force',
    definesFields: given.useDefineForClassFields ?? year >= 2022,
    lowersFields: year < 2022,
    legacyDecorators,
    metadata: legacyDecorators && given.emitDecoratorMetadata === true,
    strictNullChecks: given.strictNullChecks ?? strict,
    unusedImports: unusedImportsOf(given),
    isolated: given.isolatedModules === true || given.verbatimModuleSyntax === true,
    preservesConstEnums: given.preserveConstEnums === true,
    jsx: jsxOf(given),
  };
}

const UNCONFIGURED: EmitOptions = { ...withDefaults({}, undefined), configured: false, unusedImports: 'load' };

export function emitOptionsOf(path: string): EmitOptions {
  const project = projectOf(path);
  return project ? withDefaults(project.options, typescriptMajor(project.folder)) : UNCONFIGURED;
}
