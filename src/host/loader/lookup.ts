// This process's settings for resolving modules. The planner runs with other flags, so it has to be sent these.
import Module from 'node:module';
import { flagState, flagValues } from '../../launcher/node-flags.js';
import type { ResolveSettings } from '../../model/program.js';

export const conditions: string[] = flagValues('conditions', 'C');

export const lookup: ResolveSettings = {
  preservesSymlinks: flagState('preserve-symlinks') ?? process.env.NODE_PRESERVE_SYMLINKS === '1',
  defaultsToModule: flagValues('experimental-default-type').at(-1) === 'module',
  globalPaths: flagState('global-search-paths') === false ? [] : [...Reflect.get(Module, 'globalPaths')],
};
