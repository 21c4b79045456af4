export const REFUSAL_REASONS = [
  'unauthorized',
  'cross_site',
  'malformed',
  'unsupported_encoding',
  'too_large',
  'too_slow',
  'busy',
  'unavailable',
] as const;
export type RefusalReason = (typeof REFUSAL_REASONS)[number];

/** A whole batch is not accepted, so its sender still answers for it. The message is meant for the sender. */
export class BatchRefused extends Error {
  constructor(
    readonly reason: RefusalReason,
    message: string,
  ) {
    super(message);
  }
}
