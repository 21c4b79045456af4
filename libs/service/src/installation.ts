import { embeddedLogSettings, type Log, logSettings, MissingTopicsError, openLog } from '@spikewatch/log';
import type { SettingsOf } from '@spikewatch/settings';
import {
  applicationName,
  Database,
  databaseSettings,
  FatalError,
  migrateTables,
  newWorkerId,
  PostgresLedger,
} from '@spikewatch/store';
import type { ClientConfig } from 'pg';
import { detectionSettings } from './detection-settings';
import { type Layout, layoutOf, refuseLayoutChange, storedLayout } from './layout';
import {
  eventTimeSettings,
  flowSettings,
  type PipelineSettings,
  type Topics,
  topicSettings,
} from './pipeline-settings';
import { STAGE_INPUTS, STAGE_NAMES, topicSpecs } from './stages';

/** The settings that every service and command of one installation must share. */
export const installationSettings = {
  database: databaseSettings,
  log: logSettings,
  embeddedLog: embeddedLogSettings,
  topics: topicSettings,
  eventTime: eventTimeSettings,
  flow: flowSettings,
  detection: detectionSettings,
};
export type InstallationSettings = SettingsOf<typeof installationSettings>;

/** The servers of one installation, as one process sees them. Nothing connects until it is used. */
export class Installation {
  readonly workerId = newWorkerId();
  readonly database: Database;
  readonly log: Log;
  readonly isOnKafka: boolean;
  readonly topics: Topics;
  readonly pipeline: PipelineSettings;
  readonly layout: Layout;

  constructor(settings: InstallationSettings, connection: ClientConfig, onWarning?: (message: string) => void) {
    this.database = new Database({
      connection: { ...connection, application_name: applicationName(this.workerId) },
      schema: settings.database.schema,
    });
    this.log = openLog(settings.log, this.database, { ...settings.embeddedLog, onWarning });
    this.isOnKafka = settings.log !== undefined;
    this.topics = settings.topics;
    this.pipeline = { ...settings.eventTime, ...settings.flow };
    this.layout = layoutOf(this.pipeline.shards, this.pipeline.grid, settings.detection.detector);
  }

  async prepareTables(): Promise<void> {
    await migrateTables(this.database);
    refuseLayoutChange(await storedLayout(this.database, this.layout), this.layout);
  }

  /** Also fixes where each stage starts, before ingest can accept an event that START_FROM=latest would pass over. */
  async prepareTopics(): Promise<void> {
    const { log, topics, pipeline } = this;
    await log.ensureTopics(topicSpecs(topics, pipeline.shards)).catch((error: unknown) => {
      throw error instanceof MissingTopicsError ? new FatalError(error.message) : error;
    });
    const ledger = new PostgresLedger(this.database);
    for (const stage of STAGE_NAMES) {
      if ((await ledger.positions(stage)).length > 0) continue;
      const name = topics[STAGE_INPUTS[stage]];
      const [{ id }, bounds] = [await log.describe(name), await log.bounds(name)];
      if (stage === 'validator') {
        const offsets = bounds.map(({ start, end }) => (pipeline.startFrom === 'latest' ? end : start));
        await ledger.begin(stage, { name, id }, offsets);
      } else if (bounds.length < pipeline.shards) {
        throw new FatalError(
          `The topic ${name} has ${bounds.length} partitions, and needs ${pipeline.shards} (SHARDS).`,
        );
      } else {
        // Whatever a private topic holds by now was left by an earlier installation.
        const offsets = bounds.slice(0, pipeline.shards).map(({ end }) => end);
        await ledger.begin(stage, { name, id }, offsets);
      }
    }
  }

  async close(): Promise<void> {
    await this.log.close();
    await this.database.close();
  }
}
