import type { Log } from '@spikewatch/log';
import type { SettingsGroups, SettingsOf } from '@spikewatch/settings';
import type { Database, Membership } from '@spikewatch/store';
import type { FastifyInstance } from 'fastify';
import type { Logger } from 'pino';
import type { Registry } from 'prom-client';
import type { PipelineSettings, Topics } from './pipeline-settings';

export const SERVICE_NAMES = ['ingest', 'console', 'validator', 'aggregator', 'anomaly-scorer', 'alert'] as const;
export type ServiceName = (typeof SERVICE_NAMES)[number];

/** What the host hands to a service. `/healthz`, `/readyz` and `/metrics` are already on `http`. */
export interface ServiceContext {
  logger: Logger;
  metrics: Registry;
  http: FastifyInstance;
  /** The address that `http` listens on. */
  host: string;
  log: Log;
  database: Database;
  membership: Membership;
  topics: Topics;
  pipeline: PipelineSettings;
  /** False until the tables and topics exist. Routes answer 503 until then. */
  isPrepared(): boolean;
  /** Names what the service is waiting for, which fails `/readyz`; `undefined` clears it. Logged once a change. */
  waitingFor(what: string, why: string | undefined): void;
}

export interface ServiceInstance {
  /** Called once the tables and topics exist. Resolves after `stop` is aborted and the work in hand is done. */
  run(stop: AbortSignal): Promise<void>;
}

export interface Service<G extends SettingsGroups = SettingsGroups> {
  name: ServiceName;
  settings: G;
  /** Adds routes and metrics. It runs before the port opens and before any server is reachable, so it does no I/O. */
  create(context: ServiceContext, settings: SettingsOf<G>): ServiceInstance;
}

export const defineService = <G extends SettingsGroups>(service: Service<G>): Service<G> => service;
