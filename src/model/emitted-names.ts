// The names that instrumented code uses. They are short, because every function of a program contains some of them.
// A name that is marked "+ n" gets a number, as in `$mltS3`. The patterns in `host/stack/`, which
// take these names out of messages, spell them too.

/** The prefix of the `$mlt…` names below. A script that uses such a name itself is not instrumented. */
export const NAME_PREFIX = '$mlt';

/** The global through which instrumented code calls moult's runtime. */
export const RUNTIME = '__moult';
/** The helpers that transpiled TypeScript calls, in place of those that tsc would add to each file. */
export const TYPESCRIPT_HELPERS = '__moult.helpers';
/** The checks that a file calls when its contracts are checked at run time. */
export const CONTRACT_CHECKS = '__moult.contracts';

// In a module:

/** The module's `Unit` (`runtime/core/unit.ts`), whose methods the module's guards and markers call. */
export const UNIT = '$mltU';
/** The unit's array of flags, one for each site. A function whose flag is 0 runs its own body at once. */
export const FLAGS = '$mltM';
/** The hoisted function that registers an ES module with the runtime, and returns its flags. */
export const BOOT = '$mltB';
/** True once `FLAGS` is initialised. In an import cycle, a hoisted function may be called before that. */
export const FLAGS_READY = '$mltE';
/** The variable behind `export default EXPRESSION`, so that an update can assign it. */
export const DEFAULT_EXPORT = '$mltD';
/** + n: the `Activation` that traces the present run of start-up site n, or false outside start-up. */
export const ACTIVATION = '$mltA';

// In a function or block:

/** + n: the scope object of scope n, once it is built. A closure's newer version reaches the variables through it. */
export const SCOPE = '$mltS';
/** + n: the arrow that builds the scope object of scope n, if several closures share that object. */
export const SCOPE_MAKER = '$mltO';
/** + n: the scope object of the class whose scope is n. */
export const CLASS_SCOPE = '$mltK';
/** The record of the present async or generator call, which notes where the call is suspended. */
export const FRAME = '$mltW';
/** How the new body of a suspended loop has ended: by `continue`, `break` or `return`. */
export const LOOP_EXIT = '$mltJ';
/** + n: takes the place of parameter n, whose pattern has moved into the body, behind the guard. */
export const MOVED_PARAMETER = '$mltP';
/** An added rest parameter. It collects the arguments that only a later version declares. */
export const EXTRA_ARGUMENTS = '$mltR';
/** The first parameter of an added arrow or `catch` clause. */
export const TEMPORARY = '$mltX';
/** The parameter through which an added arrow gets a variable's new value. */
export const NEW_VALUE = '$mltY';

// In a piece, which is a part of a new version that an update evaluates in the running module:

/** The scope object of the scope that the piece runs in. */
export const OUTER_SCOPE = '$mltC';
/** + n: the scope object that holds the piece's n-th outer variable or private name. */
export const VARIABLE_SCOPE = '$mltV';
/** The module's scope object, for top-level variables that a plain name does not reach. */
export const MODULE_SCOPE = '$mltG';
/** The object that `super` refers to. */
export const SUPER_OBJECT = '$mltH';
/** The object that receives the value of the one field that the piece computes. */
export const FIELD_RESULT = '$mltF';
/** The object that receives writes to all other fields, and is thrown away. */
export const FIELD_SINK = '$mltN';

// In comments and strings:

/** Opens the comment at the end of each function that says which site it is. See `siteMarker`. */
export const MARKER_START = '/*$mlt ';
/** Opens the string that says what an error message should show. See `messageLabel`. */
export const LABEL_START = '$mlt<';
/** Closes that string. */
export const LABEL_END = '>$mlt';
