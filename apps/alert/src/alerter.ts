import { alertBody, type DeliveryPlan, forgetUser, type IncidentNews, recordNews } from '@spikewatch/delivery';
import { type Finding, IncidentTracker } from '@spikewatch/incidents';
import type { LogRecord } from '@spikewatch/log';
import { eraseUserRows } from '@spikewatch/store';
import {
  type Batch,
  type Checkpoint,
  decodeFinding,
  type Forget,
  isAfter,
  type OpenPartition,
  type Place,
  type Pressure,
  type Processor,
} from '@spikewatch/stream';
import { type IncidentRow, storeIncidents } from './incident-rows';

const MOST_PENDING_ROWS = 5000;

type ChangedIncident = IncidentRow & IncidentNews;

export interface AlerterTools {
  topic: string;
  partitionOf(key: string): number;
  delivery: DeliveryPlan;
}

/** Turns one shard's hits into incidents, and says when each opens and when it is over. */
export class Alerter implements Processor {
  readonly #tracker: IncidentTracker;
  #seen: Place | undefined;
  #rows = new Map<string, ChangedIncident>();
  #hasAlerts = false;
  #forget: Forget | undefined;

  constructor(
    private readonly partition: OpenPartition,
    private readonly tools: AlerterTools,
  ) {
    this.#tracker = new IncidentTracker(partition.state);
    this.#seen = (partition.position.status as { seen?: Place } | null)?.seen;
  }

  process({ records }: Batch): number {
    let taken = 0;
    while (taken < records.length && !this.#forget) this.#take(records[taken++]);
    return taken;
  }

  /** An alert is committed at once: its link must work, and a crash before the commit would publish it again. */
  pressure(): Pressure {
    if (this.#forget || this.#rows.size > MOST_PENDING_ROWS) return 'full';
    return this.#hasAlerts ? 'now' : 'none';
  }

  checkpoint(): Checkpoint {
    const [rows, forget] = [[...this.#rows.values()], this.#forget];
    [this.#rows, this.#hasAlerts, this.#forget] = [new Map(), false, undefined];
    const { delivery } = this.tools;
    return {
      status: { seen: this.#seen },
      changes: this.#tracker.takeChanges(),
      async write(connection) {
        await storeIncidents(connection, rows);
        await recordNews(connection, rows, delivery);
        if (!forget) return;
        await eraseUserRows(connection, 'incidents', forget);
        await forgetUser(connection, forget.userId, delivery);
      },
    };
  }

  #take(record: LogRecord): void {
    const { place, ...message } = decodeFinding(record);
    if (!isAfter(place, this.#seen)) return;
    this.#seen = place;
    if (message.type === 'fresh_start') {
      for (const { id } of this.#tracker.open()) this.#apply({ type: 'calm', incidentId: id });
    } else if (message.type === 'forget') {
      // Whoever heard `firing` is still owed `resolved`.
      const open = [...this.#tracker.open()].filter(({ userId }) => userId === message.userId);
      for (const { id } of open) this.#apply({ type: 'calm', incidentId: id });
      this.#tracker.forget(message.userId);
      this.#forget = message;
    } else {
      this.#apply(message);
    }
  }

  #apply(finding: Finding): void {
    const { incident, alert } = this.#tracker.apply(finding) ?? {};
    if (!incident) return;
    const now = Date.now();
    const row: ChangedIncident = this.#rows.get(incident.id) ?? { incident, detectedAt: now, activeUntil: 0 };
    row.incident = incident;
    if (finding.type === 'hit') row.activeUntil = Math.max(row.activeUntil, finding.windowStart + finding.windowMs);
    this.#rows.set(incident.id, row);
    if (!alert) return;
    const body = alertBody(alert, now);
    row[alert.status] = body;
    this.#hasAlerts = true;
    // Keyed by incident, so that `firing` stays before `resolved`.
    const record = { key: incident.id, value: Buffer.from(JSON.stringify(body)) };
    this.partition.send(this.tools.topic, this.tools.partitionOf(incident.id), record);
    this.partition.count(alert.status);
  }
}
