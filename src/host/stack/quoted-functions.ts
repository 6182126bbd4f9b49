// Restores the original text of a function that an error message quotes, as in `() => {} could not be cloned`.
import { instrumented } from '../../instrument/cache.js';
import { asTool } from '../../instrument/tools.js';
import { type LiveModule, registry } from '../../runtime/core/modules.js';
import { tracer } from '../../runtime/record/tracer.js';
import { Lines } from '../../source/lines.js';
import { offsetIn } from './frames.js';
import { layoutOf, scriptText } from './stored-sources.js';

/** Matches from the first code that moult has inserted to the end of the function, or to where V8 has shortened it. */
const QUOTED =
  /(?:,? ?\.\.\.\$mltR|\$mltP|if\(\(?\$mlt|static\{\$mlt|__moult\.).*?(?:(\.\.\.<omitted>\.\.\...)|\/\*\$mlt [^*]*\*\/\})/s;
const OMITTED = '...<omitted>...';
/** V8 shortens a longer function to its first 111 and last 2 characters. */
const LONGEST = 128;
/** How many results are cached. The search reads every module, and a program may make the same error repeatedly. */
const REMEMBERED = 64;
const restored = new Map<string, string>();

interface Match {
  /** How many characters of the quoted function come before the first code that moult has inserted. */
  headLength: number;
  source: string;
}

function shortened(source: string): string {
  return source.length > LONGEST ? source.slice(0, LONGEST - OMITTED.length - 2) + OMITTED + source.slice(-2) : source;
}

/** Finds the module's function whose rewritten code contains `rest`, and begins with the last part of `before`. */
function matchIn({ loadedAs: file }: LiveModule, before: string, rest: string): Match[] {
  const result = instrumented(file);
  const at = 'code' in result ? result.code.indexOf(rest) : -1;
  const layout = at >= 0 ? layoutOf(file) : undefined;
  if (!layout || !('code' in result)) return [];
  const [offset] = offsetIn({ file, ...layout }, ...new Lines(result.code).position(at));
  const script = scriptText(file) ?? '';
  const spans = Object.values(layout.spans).filter(([start, end]) => start < offset && offset <= end);
  const headOf = (start: number): string => script.slice(start, offset);
  const candidates = spans.filter(([start]) =>
    before.replace(/[({;]/g, '').endsWith(headOf(start).replace(/[({;]/g, '')),
  );
  const span = candidates.toSorted(([a], [b]) => a - b).at(0);
  if (!span) return [];
  const written = before.lastIndexOf(script[span[0]], before.length - headOf(span[0]).length);
  return [{ headLength: before.length - written, source: script.slice(...span) }];
}

function restore(message: string): string {
  const quoted = QUOTED.exec(message);
  if (!quoted) return message;
  const before = message.slice(0, quoted.index);
  const after = message.slice(quoted.index + quoted[0].length);
  const rest = quoted[0].slice(0, quoted[0].length - (quoted[1]?.length ?? 0));
  const matches = [...registry.modules.values()].flatMap((module) => matchIn(module, before, rest));
  // With no match (an update made the function) or several, the quotation is cut short rather than guessed.
  if (new Set(matches.map(({ source }) => source)).size !== 1) return before + OMITTED + after;
  return before.slice(0, before.length - matches[0].headLength) + shortened(matches[0].source) + after;
}

export function restoreFunctionText(message: string): string {
  if (restored.size >= REMEMBERED) restored.clear();
  const text = restored.get(message) ?? tracer.untraced(() => asTool(() => restore(message)));
  restored.set(message, text);
  return text;
}
