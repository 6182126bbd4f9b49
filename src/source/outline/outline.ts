// Parses a script into its outline: the sites, start-up steps and variables that the instrumenter and planner work on.
import { isTooDeep, TOO_DEEP } from '../nesting.js';
import { parse } from '../parse.js';
import { resolveBindings } from './bindings.js';
import type { Outline, Site } from './parts.js';
import { markSetUp } from './set-up.js';
import { findSites } from './sites.js';
import { addSteps } from './steps.js';
import { captureLoopVariables } from './suspensions.js';

export interface OutlineOptions {
  format: Outline['format'];
  /** In the project's own files, more functions are taken to be start-up code. */
  project: boolean;
}

/** The script cannot be instrumented, and has to run as it is. The message says why. */
export class UnsupportedScript extends Error {}

/** The piece for a function contains all the functions inside it, so a plan grows with the cube of their depth. */
const MAX_FUNCTION_DEPTH = 64;

function depthOf({ parent }: Site): number {
  return parent ? depthOf(parent) + 1 : 0;
}

/** The same text and options always give the same parts in the same order. */
export function outlineOf(text: string, { format, project }: OutlineOptions): Outline {
  if (isTooDeep(text)) throw new UnsupportedScript(TOO_DEEP);
  const { program, error } = parse(text, format, true);
  if (error) throw new UnsupportedScript(`it does not parse: ${error}`);
  const found = findSites(program, text, format === 'module');
  if (found.reserved) throw new UnsupportedScript(`it uses the name ${found.reserved}, which moult reserves`);
  const { sites, siteOf } = found;
  if (sites.some((site) => depthOf(site) > MAX_FUNCTION_DEPTH))
    throw new UnsupportedScript(`its functions and classes are nested more than ${MAX_FUNCTION_DEPTH} levels deep`);
  const resolved = resolveBindings(program, format, found);
  if (resolved.top.bindings.has('eval')) throw new UnsupportedScript('it declares a variable named eval');
  const outline: Outline = {
    text,
    format,
    project,
    program,
    module: sites[0],
    parts: [...sites],
    sites,
    siteOf,
    stepOf: new Map(),
    ...resolved,
  };
  captureLoopVariables(outline);
  outline.module.steps = [];
  markSetUp(outline, outline.module, project);
  for (const site of sites.filter(({ steps, kind }) => steps || kind === 'class')) addSteps(outline, site);
  return outline;
}
