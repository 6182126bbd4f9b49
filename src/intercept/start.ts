// Attaches the plugins that the environment names. It runs first in each process and thread of such a program.
import { createRequire } from 'node:module';
import { INTERCEPTION, type Interception, type Plugin } from '../model/plugin.js';
import { isTypescript } from '../source/location.js';
import { attach } from './attach.js';
import { isLauncher } from './environment.js';
import { faultPlugin } from './faults.js';

export { attach, faultPlugin };

function pluginAt(path: string): Plugin {
  try {
    if (isTypescript(path)) throw new Error('a plugin must be JavaScript');
    const exported = createRequire(import.meta.url)(path);
    return exported.default ?? exported;
  } catch (error) {
    throw new Error(`${path}: ${(error as Error).message}`, { cause: error });
  }
}

const { plugins = [], faults = [], seed = 1 }: Partial<Interception> = JSON.parse(process.env[INTERCEPTION] ?? '{}');

for (const rule of faults) if (rule.own || !isLauncher()) attach(faultPlugin(rule, seed));
for (const path of isLauncher() ? [] : plugins) attach(pluginAt(path));
