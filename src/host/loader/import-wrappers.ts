// Support for import-in-the-middle, the module hook of OpenTelemetry and other tracers. It sends each import to a
// wrapper, which imports the real module and exports copies of its exports. A copy does not follow an update.
import { locate } from '../../source/location.js';
import type { Catalog } from './catalog.js';

const MARK = 'iitm';

/** The URL of the module that a wrapper stands for. */
export function wrappedBy(url: string): string | undefined {
  const parsed = url.includes(`${MARK}=`) ? new URL(url) : undefined;
  if (!parsed?.searchParams.has(MARK)) return undefined;
  parsed.searchParams.delete(MARK);
  return parsed.href;
}

/** Tracers patch packages and built-in modules, so the project's own files go without a wrapper. */
export function needsWrapper({ dir }: Catalog, path: string): boolean {
  return !locate(path, dir).project;
}
