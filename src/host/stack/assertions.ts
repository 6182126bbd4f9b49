// Corrects the message of a failed `assert(value)`. Node quotes the call in it, but goes by the rewritten code.
import { cached } from '../../instrument/cache.js';
import { withTool } from '../../instrument/tools.js';
import { ownValue } from '../../runtime/core/values.js';
import { placeInScript } from './frames.js';
import { setMessage } from './messages.js';
import { linesOf, scriptText } from './stored-sources.js';

const FALSY = 'The expression evaluated to a falsy value:\n\n  ';

/** The first line of the call that Node has quoted. It is empty if Node has found none. */
function quotedBy(error: object): string | undefined {
  const message = ownValue(error, 'message');
  if (typeof message !== 'string' || ownValue(error, 'code') !== 'ERR_ASSERTION') return undefined;
  if (message.startsWith(FALSY)) return message.slice(FALSY.length).split('\n')[0];
  const isOfTruth = ownValue(error, 'operator') === '==' && ownValue(error, 'expected') === true;
  return isOfTruth && ownValue(error, 'generatedMessage') === true && message.endsWith(' == true') ? '' : undefined;
}

/** `frame` is the call that has failed. */
export function restoreAssertion(error: object, frame: NodeJS.CallSite | undefined): void {
  const quoted = quotedBy(error);
  const place = quoted !== undefined && frame ? placeInScript(frame) : undefined;
  const script = place && scriptText(place.file);
  if (quoted === undefined || !place || script === undefined) return;
  const { file, offset } = place;
  const found = script.lastIndexOf(quoted, offset);
  if (quoted !== '' && found >= 0 && found + quoted.length > offset) return;
  const format = file.format === 'module' ? 'module' : 'commonjs';
  const call = cached(['call', file.script, offset], () =>
    withTool('instrument/instrument', ({ callAround }) => callAround(script, format, offset) ?? null),
  );
  if (!call || call.name === 'equal') return;
  const margin = new RegExp(`\\r?\\n[ \\t]{0,${linesOf(file).position(call.start)[1]}}`, 'g');
  setMessage(error, `${FALSY}${script.slice(call.start, call.end).replace(margin, '\n  ')}\n`);
}
