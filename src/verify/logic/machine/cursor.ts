// Where in the source the machine is: the file, the line, and the call that it is inside.
import type { FunctionDeclaration } from '../../ir/declarations.js';
import { type Bindings, substitute, type Type } from '../../ir/types.js';
import { Unsupported } from '../../unsupported.js';
import type { PathState } from '../state.js';

/** The function whose code or contract is being run. */
export interface CallFrame {
  declaration: FunctionDeclaration;
  /** What its type parameters stand for in this call. */
  bindings: Bindings;
  /** The state on entry, which `old` refers to. */
  entry: PathState;
  /** The type that its `return`s are expected to give. */
  resultType?: Type;
  isLambda?: boolean;
  /** The functions whose bodies have been entered, outermost first. */
  stack: FunctionDeclaration[];
}

export class Cursor {
  file: string;
  line: number;
  frame: CallFrame;

  constructor(root: FunctionDeclaration, entry: PathState) {
    this.file = root.module.name;
    this.line = root.facts.line;
    this.frame = { declaration: root, bindings: new Map(), entry, stack: [root] };
  }

  /** The type with the current call's type arguments filled in. */
  typeOf(type: Type): Type {
    return substitute(type, this.frame.bindings);
  }

  unsupported(what: string): Unsupported {
    return new Unsupported(what, this.line, this.file);
  }
}
