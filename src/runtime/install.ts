import type { Loader } from '../model/loader.js';
import type { ModuleFile } from '../model/program.js';
export function install(_loader: Loader): void {}
export function guardLoad<T>(load: () => T): T { return load(); }
export function loadedJson(_file: ModuleFile, _value: unknown): void {}
export function loadedCommonjs(_file: ModuleFile, _exports: unknown): void {}
export function supply(_id: string, _name: string, _set: (value: unknown) => void): void {}
