// Finds the real program under pm2. pm2 starts a wrapper script, and applies the program's environment only later.
import { basename, dirname } from 'node:path';

export interface Pm2Launch {
  script: string;
  name?: string;
  home?: string;
  env: NodeJS.ProcessEnv;
  /** pm2's own package, which is no part of the program. */
  wrapper: string;
}

export function pm2Launch(main: string): Pm2Launch | undefined {
  if (!/^ProcessContainer(?:Fork)?\.js$/.test(basename(main))) return undefined;
  const { pm2_env: packed } = process.env;
  const env = packed ? (JSON.parse(packed) as NodeJS.ProcessEnv) : process.env;
  if (!env.pm_exec_path) return undefined;
  return {
    script: env.pm_exec_path,
    name: env.MOULT_NAME || env.name,
    home: env.MOULT_HOME,
    env,
    wrapper: dirname(dirname(main)),
  };
}
