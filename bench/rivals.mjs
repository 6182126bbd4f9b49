// The tools that moult is compared with. They are installed in this folder.
import { symlinkSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';

export const RIVALS = fileURLToPath(new URL('node_modules', import.meta.url));

export function linkRivals(dir) {
  symlinkSync(RIVALS, join(dir, 'node_modules'));
}
