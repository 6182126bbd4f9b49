// `moult state inspect`
import { bytes, count, printable } from '../../base/text.js';
import { describeStateFile, type StateFileDescription } from '../../durable/inspect-state.js';
import { printJson } from '../print/print.js';
import { printWithFindings } from '../print/report.js';

const SHOWN_VARIABLES = 50;

function linesOf(state: StateFileDescription): string[] {
  const { name, time, format, entry, dir, node, migrations, variables } = state;
  const hidden = variables.length - SHOWN_VARIABLES;
  return [
    `${name}: checkpoint of ${time.slice(0, 19)}Z, ${bytes(state.bytes)}, format ${format}`,
    `  ${entry} in ${dir}, Node ${node}`,
    `  ${migrations.length > 0 ? `migrated up to ${migrations.at(-1)}` : 'no migrations'}`,
    ...variables
      .slice(0, SHOWN_VARIABLES)
      .map((each) => `  ${each.file}#${each.name}${each.objects > 0 ? `: ${count(each.objects, 'object')}` : ''}`),
    ...(hidden > 0 ? [`  ... and ${hidden} more, which --json lists`] : []),
  ];
}

export function inspectState(file: string, { json }: { json?: boolean }): void {
  const state = describeStateFile(file);
  if (json) printJson(state);
  else printWithFindings(state.findings, linesOf(state).map(printable));
}
