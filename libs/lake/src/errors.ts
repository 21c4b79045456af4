/** What was asked makes no sense for this lake, such as a check of a column that is not there. */
export class RequestError extends Error {}

export const isMissing = (error: unknown): boolean =>
  ['ENOENT', 'ENOTDIR'].includes((error as NodeJS.ErrnoException).code ?? '');

/** For `catch`: a missing file gives undefined. */
export function ignoreMissing(error: unknown): undefined {
  if (!isMissing(error)) throw error;
}
