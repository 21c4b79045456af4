/** Waiting cannot mend this: the operator must act, and the message says how. */
export class FatalError extends Error {}

/** One line for a log or a terminal. Node reports a refused connection as an AggregateError with no message. */
export function describeError(error: unknown): string {
  if (error instanceof AggregateError && !error.message) return describeError(error.errors[0]);
  return error instanceof Error ? error.message : String(error);
}
