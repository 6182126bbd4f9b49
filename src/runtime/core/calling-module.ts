// Finds which of the program's modules has called into the runtime. It reads the stack, so it is only for rare events.
import { pathToFileURL } from 'node:url';
import { rawFrames } from './call-sites.js';
import { type LiveModule, registry } from './modules.js';
import { pieceScript } from './scripts.js';
import { OWN_URL } from '../../store/own-folder.js';

/** Enough to get past the runtime's own frames, from anywhere inside the write barrier. */
const DEPTH = 24;

/** The module whose code the frame runs, whether as it was loaded or as an update gave it. */
export function moduleOfFrame(frame: NodeJS.CallSite): LiveModule | undefined {
  const name = frame.getScriptNameOrSourceURL()?.split('?')[0] ?? 'node:';
  if (name.startsWith('node:')) return undefined;
  const isIn = ({ file: { path } }: LiveModule): boolean =>
    name === (name.startsWith('file:') ? pathToFileURL(path).href : path);
  return pieceScript(name)?.module ?? [...registry.modules.values()].find(isIn);
}

export function callingModule(): LiveModule | undefined {
  const frames = rawFrames(undefined, undefined, DEPTH).filter((frame) => !frame.getFileName()?.startsWith(OWN_URL));
  for (const frame of frames) {
    const module = moduleOfFrame(frame);
    if (module) return module;
  }
  return undefined;
}
