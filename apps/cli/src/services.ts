import type { Service, ServiceName } from '@spikewatch/service';

/** Loaded on demand, so that one service's process carries no other's dependencies. */
export const SERVICES: Record<ServiceName, () => Promise<Service>> = {
  ingest: async () => (await import('@spikewatch/ingest')).ingestService,
  console: async () => (await import('@spikewatch/console')).consoleService,
  validator: async () => (await import('@spikewatch/validator')).validatorService,
  aggregator: async () => (await import('@spikewatch/aggregator')).aggregatorService,
  'anomaly-scorer': async () => (await import('@spikewatch/anomaly-scorer')).scorerService,
  alert: async () => (await import('@spikewatch/alert')).alertService,
};
