import type { SavedState, StateChange } from '@spikewatch/windows';
import { type Alert, type Finding, type Hit, type Incident, SEVERITIES } from './finding';
import { SavedRecords } from './saved-records';

const STATE_VERSION = 1;

interface OpenIncident {
  version: number;
  incident: Incident;
  activeUntil: number;
}

export interface IncidentUpdate {
  incident: Incident;
  alert?: Alert;
}

/** Folds findings into incidents. An incident that it has handed out is never changed afterwards. */
export class IncidentTracker {
  readonly #open: SavedRecords<OpenIncident>;

  constructor(saved: SavedState = new Map()) {
    this.#open = new SavedRecords('incident/', saved);
    for (const { version } of this.#open.all.values()) {
      if (version <= STATE_VERSION) continue;
      throw new Error(
        `A saved incident has version ${version}, and this Spikewatch knows ${STATE_VERSION}. Upgrade it.`,
      );
    }
  }

  /** Undefined for the end of an incident that is not open. */
  apply(finding: Finding): IncidentUpdate | undefined {
    const known = this.#open.get(finding.incidentId);
    if (finding.type === 'calm') {
      if (!known) return undefined;
      this.#open.delete(finding.incidentId);
      return withAlert({ ...known.incident, endedAt: known.activeUntil }, 'resolved');
    }

    const { incidentId: id, kind, userId, startedAt, late, windowStart, windowMs } = finding;
    const incident: Incident = known
      ? { ...known.incident, peak: worseOf(known.incident.peak, finding) }
      : { id, kind, userId, startedAt, endedAt: null, peak: finding, late };
    const activeUntil = Math.max(known?.activeUntil ?? startedAt, windowStart + windowMs);
    this.#open.set(id, { version: STATE_VERSION, incident, activeUntil });
    return known ? { incident } : withAlert(incident, 'firing');
  }

  open(): Incident[] {
    return [...this.#open.all.values()].map(({ incident }) => incident).sort(byStart);
  }

  /** Drops the user's open incidents without an alert. */
  forget(userId: string): void {
    for (const [id, { incident }] of this.#open.all) if (incident.userId === userId) this.#open.delete(id);
  }

  takeChanges(): StateChange[] {
    return this.#open.takeChanges();
  }
}

export const byStart = (a: Incident, b: Incident): number => a.startedAt - b.startedAt || (a.id < b.id ? -1 : 1);

const withAlert = (incident: Incident, status: Alert['status']): IncidentUpdate => ({
  incident,
  alert: { alertId: `${incident.id}-${status}`, status, incident },
});

/** A total order, so that the peak does not depend on which hit came first. */
function worseOf(peak: Hit, hit: Hit): Hit {
  const order =
    SEVERITIES.indexOf(hit.severity) - SEVERITIES.indexOf(peak.severity) ||
    Math.abs(hit.zScore) - Math.abs(peak.zScore) ||
    peak.windowMs - hit.windowMs ||
    peak.windowStart - hit.windowStart;
  return order >= 0 ? hit : peak;
}
