// Debuggers and coverage tools read the rewritten code, so this appends a source map that leads to the original.
import { withTool } from '../../instrument/tools.js';
import { flagState } from '../../launcher/node-flags.js';
import type { ModuleFile } from '../../model/program.js';
import { tracer } from '../../runtime/record/tracer.js';
import { urlOf } from '../loader/urls.js';
import { layoutOf } from './stored-sources.js';

const hasFlag = ['inspect', 'inspect-brk', 'inspect-wait', 'inspect-port', 'experimental-test-coverage'].some(
  flagState,
);

/** Whether the program was started for a debugger or for coverage. */
export const isObserved = hasFlag || Boolean(process.env.NODE_V8_COVERAGE);

/** Whether the inspector is listening. Only updates call this, and they have loaded `node:inspector` anyway. */
function isAttached(): boolean {
  return process.features.inspector && process.getBuiltinModule('node:inspector').url() !== undefined;
}

/** The `sourceMappingURL` comment for a module or a piece. It is empty unless a debugger or coverage is in use. */
export function mapComment(file: ModuleFile, code: string, segments?: number[]): string {
  if (!isObserved && !(segments && isAttached())) return '';
  const map = tracer.untraced(() =>
    withTool('instrument/debug-map', ({ debugMap }) =>
      debugMap(file, urlOf(file), code, segments ?? layoutOf(file)?.segments ?? []),
    ),
  );
  return `\n//# sourceMappingURL=data:application/json;base64,${Buffer.from(JSON.stringify(map)).toString('base64')}`;
}
