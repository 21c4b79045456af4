import { createHash } from 'node:crypto';
import type { IncidentKind } from './finding';

/** The same for the same incident wherever it is found. Published ids depend on it, so it must never change. */
export function incidentId(kind: IncidentKind, userId: string | null, startedAt: number): string {
  return createHash('sha256')
    .update(JSON.stringify([kind, userId, startedAt]))
    .digest('hex')
    .slice(0, 24);
}
