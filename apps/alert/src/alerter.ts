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
import { type AlertBody, alertBody } from './alert-record';
import { type IncidentRow, storeIncidents } from './incident-rows';

const MOST_PENDING_ROWS = 5000;

export interface AlerterTools {
  topic: string;
  partitionOf(key: string): number;
}

/** Turns one shard's hits into incidents, and says when each opens and when it is over. */
export class Alerter implements Processor {
  readonly #tracker: IncidentTracker;
  #seen: Place | undefined;
  #rows = new Map<string, IncidentRow>();
  #alerts: AlertBody[] = [];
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

  resume(): 'ready' | 'waiting' {
    return this.#forget ? 'waiting' : 'ready';
  }

  /** An alert is committed at once: its link must work, and a crash before the commit would publish it again. */
  pressure(): Pressure {
    if (this.#forget || this.#rows.size > MOST_PENDING_ROWS) return 'full';
    return this.#alerts.length > 0 ? 'now' : 'none';
  }

  checkpoint(): Checkpoint {
    const [rows, forget] = [[...this.#rows.values()], this.#forget];
    [this.#rows, this.#alerts, this.#forget] = [new Map(), [], undefined];
    return {
      status: { seen: this.#seen },
      changes: this.#tracker.takeChanges(),
      async write(connection) {
        await storeIncidents(connection, rows);
        if (forget) await eraseUserRows(connection, 'incidents', forget);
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
    this.#rows.set(incident.id, { incident, detectedAt: this.#rows.get(incident.id)?.detectedAt ?? now });
    if (!alert) return;
    const body = alertBody(alert, now);
    this.#alerts.push(body);
    // Keyed by incident, so that `firing` stays before `resolved`.
    const record = { key: incident.id, value: Buffer.from(JSON.stringify(body)) };
    this.partition.send(this.tools.topic, this.tools.partitionOf(incident.id), record);
    this.partition.count(alert.status);
  }
}
