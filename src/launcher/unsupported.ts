// Detects the settings of Node under which moult cannot work, so that it refuses at the start and does not fail later.
import { homedir } from 'node:os';
import { join, resolve } from 'node:path';
import { flagState } from './node-flags.js';

interface Permission {
  has(scope: string, reference?: string): boolean;
}

const WITHOUT = 'Start Node without it, or run the program without moult.';

/** Why moult cannot work with each of these switched on. */
const SWITCHES: Record<string, string> = {
  'frozen-intrinsics': 'it has to wrap built-in functions in order to see what start-up code does',
  'experimental-policy': 'the code that it hands to Node is not the text that the policy has a hash of',
  'experimental-package-map': 'an update would look for packages in node_modules',
  'vfs-load': 'an update could not read the mounted files',
  'vfs-mount': 'an update could not read the mounted files',
};

const isKnown = (flag: string): boolean => process.allowedNodeEnvironmentFlags.has(flag);

/**
 * The permission flags that every program needs and that are missing. Handovers, checkpoints and fleets need more,
 * which they report when they are used.
 */
function lacking(permission: Permission, home: string): string[] {
  const needs: [flag: string, isGranted: boolean][] = [
    // Packages and configuration files are looked for in every folder up to the root.
    ['--allow-fs-read=*', permission.has('fs.read')],
    [`--allow-fs-write=${home}/*`, permission.has('fs.write', join(home, 'programs'))],
    ['--allow-addons', flagState('allow-addons') === true || permission.has('addon')],
    ['--allow-inspector', permission.has('inspector')],
    ['--allow-net', !isKnown('--allow-net') || permission.has('net')],
  ];
  return needs.flatMap(([flag, isGranted]) => (isGranted ? [] : flag));
}

function permissionProblem(): string | undefined {
  const permission: Permission | undefined = Reflect.get(process, 'permission');
  if (!permission || flagState('permission-audit')) return undefined;
  const flag = flagState('experimental-permission') ? '--experimental-permission' : '--permission';
  if (!isKnown('--allow-inspector'))
    return `moult cannot run under ${flag} on Node ${process.versions.node}, which then shuts off the inspector that updates need. Use a Node that has --allow-inspector, or start without ${flag}.`;
  const missing = lacking(permission, resolve(process.env.MOULT_HOME || join(homedir(), '.moult')));
  return missing.length > 0 ? `under ${flag}, moult also needs ${missing.join(' ')}` : undefined;
}

/** What keeps any command from working, as a message for the user. */
export function commandProblem(): string | undefined {
  if (flagState('addons') === false)
    return `moult cannot run under --no-addons, because its parser is a native addon. ${WITHOUT}`;
  if (Reflect.get(process.features, 'require_module') === false)
    return `moult cannot run under ${flagState('require-module') === false ? '--no-require-module' : '--no-experimental-require-module'}, because it loads its parser with \`require\` while a module loads. ${WITHOUT}`;
  return permissionProblem();
}

/** What keeps a program from running under moult. */
export function programProblem(): string | undefined {
  if (process.versions.pnp)
    return "moult cannot run under Yarn PnP (Plug'n'Play), because an update could not read the packages in Yarn's archives. Set `nodeLinker: node-modules` in .yarnrc.yml, and install again.";
  const name = Object.keys(SWITCHES).find(flagState);
  return name ? `moult cannot run under --${name}, because ${SWITCHES[name]}. ${WITHOUT}` : commandProblem();
}
