import {
  alertBody,
  type DeliveryPlan,
  deliverySettings,
  Dispatcher,
  forgetUser,
  planDelivery,
  recordNews,
} from '@spikewatch/delivery';
import type { Alert, Hit, Incident } from '@spikewatch/incidents';
import { type Environment, readSettings } from '@spikewatch/settings';
import { Database, listDeliveries, migrateTables } from '@spikewatch/store';
import { eventually } from './eventually';
import { testServers, uniqueName } from './servers';

export function sampleIncident(id: string, changes: Partial<Hit> = {}): Incident {
  const windowStart = changes.windowStart ?? Date.now() - 5000;
  const peak: Hit = {
    ...{ type: 'hit', incidentId: id, kind: 'user', userId: `user-${id}`, startedAt: windowStart, windowStart },
    ...{ windowMs: 5000, count: 90, expected: 2, limit: 20, zScore: 12, severity: 'high', late: false },
    ...{ reason: '90 events in 5 s, where 2 are usual', detector: 'adaptive', ...changes },
  };
  return { id, kind: peak.kind, userId: peak.userId, startedAt: peak.startedAt, endedAt: null, peak, late: peak.late };
}

/** Dispatchers on a schema of their own, fed as the alert stage feeds them. */
export class DeliveryBench {
  readonly plan: DeliveryPlan;
  readonly database: Database;
  /** `receiver outcome`, for each attempt. */
  readonly outcomes: string[] = [];
  readonly warnings: string[] = [];
  #stop = new AbortController();
  #running: Promise<void>[] = [];

  constructor(env: Environment) {
    this.plan = planDelivery(readSettings(deliverySettings, env));
    const connection = { connectionString: testServers().databaseUrl };
    this.database = new Database({ connection, schema: uniqueName('delivery') });
  }

  async prepare(): Promise<this> {
    await migrateTables(this.database);
    return this;
  }

  /** Each call adds a replica. */
  start(): this {
    const dispatcher = new Dispatcher(this.database, this.plan, {
      count: (receiver, outcome) => this.outcomes.push(`${receiver} ${outcome}`),
      warn: (message, details) => this.warnings.push(`${message} ${JSON.stringify(details)}`),
    });
    this.#running.push(dispatcher.run(this.#stop.signal));
    return this;
  }

  async stop(): Promise<void> {
    this.#stop.abort();
    await Promise.all(this.#running.splice(0));
    this.#stop = new AbortController();
  }

  /** One commit, in which these incidents open, grow or end. */
  commit(what: Alert['status'] | 'grown', ...incidents: Incident[]): Promise<void> {
    const news = incidents.map((open) => {
      const activeUntil = open.peak.windowStart + open.peak.windowMs;
      const incident = { ...open, endedAt: what === 'resolved' ? activeUntil : null };
      if (what === 'grown') return { incident, activeUntil };
      const body = alertBody({ alertId: `${incident.id}-${what}`, status: what, incident }, Date.now());
      return { incident, activeUntil, [what]: body };
    });
    return this.database.transaction(async (connection) => {
      await connection.query(
        `insert into incidents (id, severity, reason, started_at, kind, window_seconds, window_start, event_count,
           expected_count, limit_count, z_score, late, detected_at)
         select *, now(), 'user', 5, now(), 0, 0, 0, 0, false, now()
         from json_to_recordset($1) as peak ("incidentId" text, severity text, reason text)
         on conflict (id) do update set severity = excluded.severity, reason = excluded.reason`,
        [JSON.stringify(incidents.map(({ peak }) => peak))],
      );
      await recordNews(connection, news, this.plan);
    });
  }

  forget(userId: string): Promise<void> {
    return this.database.transaction((connection) => forgetUser(connection, userId, this.plan));
  }

  /** Waits until the incident's deliveries are exactly these, each written `receiver status state`. */
  until(incidentId: string, ...wanted: string[]): Promise<void> {
    return eventually(async () => {
      const deliveries = await listDeliveries(this.database, incidentId);
      const found = deliveries.map(({ receiver, status, state }) => `${receiver} ${status} ${state}`).join(', ');
      if (found !== wanted.join(', ')) throw new Error(`${incidentId} has [${found}]. ${this.warnings.join('\n')}`);
    });
  }

  async close(): Promise<void> {
    await this.stop();
    await this.database.query(`drop schema ${this.database.schema} cascade`);
    await this.database.close();
  }
}
