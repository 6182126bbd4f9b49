// Gets the `require` of Node's own modules, which the inspector can see in the scope of one of their functions.
import type { Session } from 'node:inspector';
import { StartError } from '../../store/home.js';

export type BuiltinRequire = (id: string) => Record<string, any>;
type Remote = { objectId: string } | undefined;

/** Functions of `node:module` whose scope has that `require`. Both are tried, as a tool may have replaced one. */
const ANCHORS = ['register', 'findSourceMap'];
const HANDOVER = 'moultRequire';

/** An inspector session on the same thread calls back synchronously, so the answer can be returned. */
function ask(session: Session, method: string, parameters: object): any {
  let answer: unknown;
  session.post(method, parameters, (_, result) => (answer = result));
  return answer;
}

function inside(session: Session, object: Remote, name: string): Remote {
  const parameters = { objectId: object?.objectId, ownProperties: true };
  const { result = [], internalProperties = [] } = ask(session, 'Runtime.getProperties', parameters) ?? {};
  return [...result, ...internalProperties].find((property) => property.name === name)?.value;
}

function requireNear(session: Session, anchor: string): BuiltinRequire | undefined {
  const expression = `process.getBuiltinModule('node:module').${anchor}`;
  const start: Remote = ask(session, 'Runtime.evaluate', { expression })?.result;
  const found = ['[[Scopes]]', '0', 'require'].reduce((object, name) => inside(session, object, name), start);
  const functionDeclaration = `function () { process.${HANDOVER} = this; }`;
  ask(session, 'Runtime.callFunctionOn', { objectId: found?.objectId, functionDeclaration });
  const require = Reflect.get(process, HANDOVER) as BuiltinRequire | undefined;
  Reflect.deleteProperty(process, HANDOVER);
  return require?.name === 'requireBuiltin' ? require : undefined;
}

export function builtinRequire(): BuiltinRequire {
  let session: Session | undefined;
  let reason = 'its module functions have been replaced';
  try {
    session = new (process.getBuiltinModule('node:inspector').Session)();
    session.connect();
    for (const anchor of ANCHORS) {
      const require = requireNear(session, anchor);
      if (require) return require;
    }
  } catch (error) {
    reason = `its inspector is not available (${(error as Error).message})`;
  } finally {
    session?.disconnect();
  }
  throw new StartError(`cannot hook imports in this Node, because ${reason}. Use Node 22.22.3, 24.11.1 or later.`);
}
