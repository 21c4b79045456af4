import type { AlertBody } from '@spikewatch/delivery';
import type { TestPipeline } from '@spikewatch/testing';
import type { Feed } from './feed';
import { line, type Reference } from './reference';

export interface Comparison {
  lost: number;
  doubled: number;
  problems: string[];
}

/** Of a dead letter's original, the topic holds this much. */
const PUBLISHED_BYTES = 512 * 1024;

const ms = (column: string) => `(extract(epoch from ${column}) * 1000)::float8`;
const figure = (value: unknown) => Number(value).toPrecision(6);

/** Compares all that an installation has stored, indexed and published with what it should have. */
export class Checker {
  #problems: string[] = [];

  constructor(
    private readonly pipeline: TestPipeline,
    private readonly feed: Feed,
    private readonly reference: Reference,
    /** With no crash, the public topics may not even repeat a record. */
    private readonly mayRepeat: boolean,
  ) {}

  async compare(): Promise<Comparison> {
    this.#problems = [];
    const { missing, surplus } = this.#same(
      'user_events',
      this.reference.events,
      await this.#lines(`item_id, user_id, event_type, event_id, ${ms('event_timestamp')} from user_events`),
    );
    this.#same(
      'user_activity_summary',
      this.reference.summaries,
      await this.#lines(
        `user_id, window_seconds, ${ms('window_start')} as start, ${ms('window_end')}, event_count from user_activity_summary`,
      ),
    );
    await this.#deadLetters();
    await this.#anomalies();
    await this.#incidents();
    await this.#alerts();
    await this.#totals();
    if (this.pipeline.env.LAKE_PATH) await this.#followers();
    return { lost: missing, doubled: surplus, problems: this.#problems };
  }

  async #deadLetters(): Promise<void> {
    const expected = this.feed.bad.map(({ reason, value }) => line(reason, value.toString('hex')));
    this.#same('dead_letters', expected, await this.#lines(`dq_reason, encode(original, 'hex') from dead_letters`));
    const records = await this.pipeline.readTopic<Record<string, string>>(this.pipeline.topics.deadLetters);
    const published = this.#withoutRepeats(records, ({ id }) => id).map(({ dq_reason, original_base64 }) =>
      line(dq_reason, Buffer.from(original_base64, 'base64').toString('hex')),
    );
    const beginnings = this.feed.bad.map(({ reason, value }) =>
      line(reason, value.toString('hex', 0, PUBLISHED_BYTES)),
    );
    this.#same('the dead-letter topic', beginnings, published);
  }

  async #anomalies(): Promise<void> {
    const expected = this.reference.anomalies.map((hit) =>
      line(
        hit.incidentId,
        hit.userId,
        hit.windowMs / 1000,
        hit.windowStart,
        hit.count,
        figure(hit.expected),
        figure(hit.zScore),
        hit.severity,
        hit.reason,
        hit.late,
      ),
    );
    const describe = (row: Record<string, unknown>) =>
      line(
        row.incident_id,
        row.user_id,
        row.window_seconds,
        timeOf(row.window_start),
        row.event_count,
        figure(row.expected_count),
        figure(row.z_score),
        row.severity,
        row.reason,
        row.late,
      );
    await this.#tableAndIndex('anomalous_events', 'anomalies', expected, describe);
  }

  async #incidents(): Promise<void> {
    const describe = (row: Record<string, unknown>) =>
      line(
        row.id,
        row.user_id,
        row.kind,
        timeOf(row.started_at),
        timeOf(row.ended_at),
        row.event_count,
        row.severity,
        row.reason,
      );
    const expected = this.reference.incidents.map((incident) => describe({ ...incident }));
    if (expected.length === 0) this.#problems.push('The traffic held no incident, so the run shows little.');
    await this.#tableAndIndex('incidents', 'incidents', expected, describe);
  }

  async #tableAndIndex(
    table: string,
    kind: string,
    expected: string[],
    describe: (row: Record<string, unknown>) => string,
  ) {
    this.#same(table, expected, (await this.pipeline.query(`select * from ${table}`)).map(describe));
    const { ES_HOST, ES_INDEX_PREFIX } = this.pipeline.env;
    if (!ES_HOST) return;
    const index = `${ES_HOST}/${ES_INDEX_PREFIX}-${kind}-*`;
    await (await fetch(`${index}/_refresh`, { method: 'POST' })).arrayBuffer();
    const answer = await fetch(`${index}/_search?size=10000`);
    const { hits } = (await answer.json()) as { hits?: { hits: { _source: Record<string, unknown> }[] } };
    this.#same(`the ${kind} index`, expected, hits?.hits.map(({ _source }) => describe(_source)) ?? []);
  }

  /** One `firing` and then one `resolved` for each incident, and no other. */
  async #alerts(): Promise<void> {
    const records = await this.pipeline.readTopic<AlertBody>(this.pipeline.topics.alerts);
    const stories = new Map<string, string[]>();
    for (const { incident_id, status } of this.#withoutRepeats(records, ({ alert_id }) => alert_id)) {
      stories.set(incident_id, [...(stories.get(incident_id) ?? []), status]);
    }
    this.#same(
      'the alert topic',
      this.reference.incidents.map(({ id }) => line(id, 'firing', 'resolved')),
      [...stories].map(([id, statuses]) => line(id, ...statuses)),
    );
  }

  async #totals(): Promise<void> {
    const rows = await this.pipeline.query<{ key: string; total: number }>(
      'select key, sum(value::bigint)::bigint as total from spikewatch_positions, jsonb_each_text(totals) group by key',
    );
    const total = (name: string) => rows.find(({ key }) => key === name)?.total ?? 0;
    const { events, bad, records } = this.feed;
    const incidents = this.reference.incidents.length;
    const read = Math.min(Math.max(total('read'), records.sure), records.sure + records.doubtful);
    const expected = Object.entries({
      read,
      dead_lettered: bad.length,
      passed: read - bad.length,
      duplicates: read - bad.length - events.length,
      stored: events.length,
      late: 0,
      scored: events.length,
      calms: incidents,
      firing: incidents,
      resolved: incidents,
    });
    for (const [name, count] of expected) {
      if (total(name) !== count) this.#problems.push(`The total "${name}" is ${total(name)}, not ${count}.`);
    }
  }

  async #followers(): Promise<void> {
    const inLake = async (selection: string) => {
      const { status, stdout, stderr } = await this.pipeline.cli(['sql', `select ${selection}`, '--json']);
      if (status !== 0) this.#problems.push(`The lake cannot be read: ${stderr}`);
      return stdout.split('\n').flatMap((text) => (text ? line(...Object.values(JSON.parse(text))) : []));
    };
    const { events, incidents } = this.reference;
    this.#same(
      "the lake's events",
      events,
      await inLake('item_id, user_id, event_type, event_id, epoch_ms(event_timestamp) from events'),
    );
    this.#same(
      "the lake's incidents",
      incidents.map(({ id, ended_at }) => line(id, timeOf(ended_at))),
      await inLake('id, epoch_ms(ended_at) from incidents'),
    );
    this.#same(
      'the leaderboard',
      await this.#lines('event_type, item_id, count(*) from user_events where item_id is not null group by 1, 2'),
      await this.#lines('event_type, item_id, event_count from spikewatch_item_counts where span_minutes = 0'),
    );
  }

  #withoutRepeats<T>(records: T[], idOf: (record: T) => string): T[] {
    const seen = new Set<string>();
    return this.mayRepeat ? records.filter((record) => !seen.has(idOf(record)) && seen.add(idOf(record))) : records;
  }

  async #lines(selection: string): Promise<string[]> {
    return (await this.pipeline.query(`select ${selection}`)).map((row) => line(...Object.values(row)));
  }

  #same(what: string, expected: string[], actual: string[]): { missing: number; surplus: number } {
    const balance = new Map<string, number>();
    for (const row of actual) balance.set(row, (balance.get(row) ?? 0) + 1);
    for (const row of expected) balance.set(row, (balance.get(row) ?? 0) - 1);
    const [missing, surplus]: string[][] = [[], []];
    for (const [row, count] of balance) {
      for (let left = Math.abs(count); left > 0; left--) (count < 0 ? missing : surplus).push(row.slice(0, 400));
    }
    if (missing.length > 0) this.#problems.push(`${missing.length} missing from ${what}, such as: ${missing[0]}`);
    if (surplus.length > 0) this.#problems.push(`${surplus.length} too many in ${what}, such as: ${surplus[0]}`);
    return { missing: missing.length, surplus: surplus.length };
  }
}

const timeOf = (value: unknown) => (value === null ? null : new Date(value as string | Date).getTime());
