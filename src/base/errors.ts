// Reads what a `catch` clause has caught, which need not be an Error.

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
