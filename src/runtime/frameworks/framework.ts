// What the runtime tells a framework's adapter. `index.ts` lists the adapters.
import type { Constructor } from '../core/values.js';

/** A `fileName` in a package begins with the package's name, as in `express/lib/express.js`. */
export interface Framework {
  /** Called once, before the program's first module loads. */
  onStart?(): void;
  /**
   * Called when a CommonJS module has loaded, and again after each update of a module. For an ES module, `exports` is
   * undefined.
   */
  onModule?(fileName: string, exports: unknown): void;
  /** Called for each class that a package defines. `privates` has entries such as `#routers:field`. */
  onClass?(fileName: string, value: Constructor, privates: string[]): void;
}
