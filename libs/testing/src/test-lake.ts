import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Lake, LakeFollower, type LakeOptions } from '@spikewatch/lake';
import { type Queryable, TimePartitions } from '@spikewatch/store';
import { eventually } from './eventually';
import { TestPipeline } from './test-pipeline';

export interface StoredEvent {
  user: string;
  at: string;
  type?: string;
  item?: string;
  attributes?: object;
}

/** An installation with a lake, whose events are put straight into Postgres. */
export class TestLake {
  readonly lake: Lake;
  readonly follower: LakeFollower;

  private constructor(
    readonly pipeline: TestPipeline,
    /** The lake is inside it. */
    readonly folder: string,
    readonly options: LakeOptions,
  ) {
    this.lake = new Lake(options);
    this.follower = new LakeFollower(pipeline.installation.database, options);
  }

  static async create(lakeName = 'lake'): Promise<TestLake> {
    const folder = mkdtempSync(join(tmpdir(), 'spikewatch-lake-'));
    const path = join(folder, lakeName);
    const pipeline = await TestPipeline.create({ log: 'embedded', env: { LAKE_PATH: path, LAKE_INTERVAL: '100ms' } });
    await pipeline.prepare();
    return new TestLake(pipeline, folder, { path, intervalMs: 100, memory: '512MB', keepVersionsMs: 60_000 });
  }

  async store(events: StoredEvent[], connection: Queryable = this.pipeline.installation.database): Promise<void> {
    const partitions = new TimePartitions(this.pipeline.installation.database, 'user_events');
    await partitions.cover(events.map(({ at }) => Date.parse(at)));
    await connection.query(
      `insert into user_events (user_id, event_timestamp, event_type, item_id, attributes)
       select * from json_to_recordset($1) as event ("user" text, at timestamptz, type text, item text, attributes jsonb)`,
      [JSON.stringify(events)],
    );
  }

  /** Fills a new lake, without the wait that fresh rows need. */
  async seed(events: StoredEvent[]): Promise<void> {
    await this.store(events);
    await this.pipeline.query(`update user_events set processed_at = processed_at - interval '10 s'`);
    while (await this.follower.round());
  }

  /** Follows until all that is stored by now is in the lake. */
  async catchUp(): Promise<void> {
    const [{ now }] = await this.pipeline.query<{ now: Date }>('select now()');
    await eventually(async () => {
      while (await this.follower.round());
      const [{ isThere }] = await this.pipeline.query(
        'select events_copied_through > $1 as "isThere" from spikewatch_lake',
        [now],
      );
      if (!isThere) throw new Error('The lake has not caught up.');
    });
  }

  rows<Row>(sql: string): Promise<Row[]> {
    return this.lake.read({ memory: '512MB' }, ({ engine }) => engine.rows<Row>(sql));
  }

  async close(): Promise<void> {
    await this.pipeline.close();
    rmSync(this.folder, { recursive: true, force: true });
  }
}
