// Debuggers and coverage tools read the code that V8 runs. For them it ends in a map to the text as written.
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

/** Only an update asks, which has the inspector loaded in any case. */
function isAttached(): boolean {
  return process.features.inspector && process.getBuiltinModule('node:inspector').url() !== undefined;
}

/** The last line for a module's code, or for a piece that was cut from the file. It is empty if nobody is looking. */
export function mapComment(file: ModuleFile, code: string, segments?: number[]): string {
  if (!isObserved && !(segments && isAttached())) return '';
  const map = tracer.untraced(() =>
    withTool('instrument/debug-map', ({ debugMap }) =>
      debugMap(file, urlOf(file), code, segments ?? layoutOf(file)?.segments ?? []),
    ),
  );
  return `\n//# sourceMappingURL=data:application/json;base64,${Buffer.from(JSON.stringify(map)).toString('base64')}`;
}
