// Runs a hook to its end, in a synchronous chain of hooks or in an asynchronous one.

/** A hook that yields its calls to the next hook, so that it serves both kinds of chain. */
export type HookSteps<Context, Result> = Generator<[string, Context], Result, Result>;
export type Next<Context, Result> = (name: string, context: Context) => Result;

export function runNow<Context, Result>(steps: HookSteps<Context, Result>, next: Next<Context, Result>): Result {
  let step = steps.next();
  while (!step.done) {
    let result: Result;
    try {
      result = next(...step.value);
    } catch (error) {
      step = steps.throw(error);
      continue;
    }
    step = steps.next(result);
  }
  return step.value;
}

export async function runAsync<Context, Result>(
  steps: HookSteps<Context, Result>,
  next: Next<Context, Result | Promise<Result>>,
): Promise<Result> {
  let step = steps.next();
  while (!step.done) {
    let result: Result;
    try {
      result = await next(...step.value);
    } catch (error) {
      step = steps.throw(error);
      continue;
    }
    step = steps.next(result);
  }
  return step.value;
}
