import { createLogShipper, SearchIndex, searchSettings } from '@spikewatch/search';
import {
  type Environment,
  group,
  integer,
  optional,
  readSettings,
  secretValues,
  setting,
  type SettingsGroups,
  type SettingsOf,
  text,
} from '@spikewatch/settings';
import { describeError, FatalError, Heartbeat, pause } from '@spikewatch/store';
import { setMaxListeners } from 'node:events';
import type { ClientConfig } from 'pg';
import { Installation, installationSettings } from './installation';
import { createLogger, loggerSettings } from './logger';
import { type Service, SERVICE_NAMES, type ServiceName } from './service';
import { ServicePort } from './service-port';

const FIRST_PORT = 8080;
const RETRY_MS = 1000;

export const hostSettings = {
  ...installationSettings,
  logger: loggerSettings,
  search: searchSettings,
  listen: group({ host: setting('HOST', text, '127.0.0.1'), port: optional('PORT', integer(1, 65530)) }),
};

export interface HostPlan {
  services: Service[];
  settings: SettingsOf<typeof hostSettings>;
  serviceSettings: SettingsOf<SettingsGroups>[];
  secrets: string[];
}

/** Checks the settings of all these services at once, before anything starts. */
export function planHost(services: Service[], env: Environment): HostPlan {
  const all = [hostSettings, ...services.map(({ settings }) => settings)].flatMap(Object.values);
  const everyGroup: SettingsGroups = Object.fromEntries(all.entries());
  readSettings(everyGroup, env);
  return {
    services,
    settings: readSettings(hostSettings, env),
    serviceSettings: services.map(({ settings }) => readSettings(settings, env)),
    secrets: secretValues(everyGroup, env),
  };
}

export interface HostOptions {
  connection: ClientConfig;
  stop: AbortSignal;
  /** Runs beside the services once they are prepared. */
  onStarted?(started: {
    urls: Partial<Record<ServiceName, string>>;
    installation: Installation;
    stop: AbortSignal;
  }): Promise<void>;
}

/** Runs services in this process, on one set of connections, until `stop` or until one of them cannot go on. */
export async function hostServices(plan: HostPlan, options: HostOptions): Promise<void> {
  const { services, settings } = plan;
  const search = settings.search?.indexLogs ? new SearchIndex(settings.search) : undefined;
  const shipper = search && createLogShipper(search);
  const logger = createLogger(settings.logger.level, plan.secrets, shipper);
  const installation = new Installation(settings, options.connection, (message) => logger.warn(message));
  const { database, log, topics, pipeline } = installation;
  const ports = services.map(({ name }) => new ServicePort(name, logger.child({ service: name })));
  ports[0].addProcessMetrics();

  // The whole process waits together, and says so once.
  const allWaitFor = (what: string, why: string | undefined, quietly = false) =>
    ports.forEach((port, index) => port.waitingFor(what, why, quietly || index > 0));
  const membership = new Heartbeat(database, {
    id: installation.workerId,
    services: services.map(({ name }) => name),
    sessionMs: pipeline.sessionMs,
    waiting: () => Object.fromEntries(ports.flatMap(({ name, waiting }) => (waiting ? [[name, waiting]] : []))),
    // Ingest on Kafka can go on without Postgres, and must not be taken out of its load balancer.
    onOutage: (why) => ports.forEach((port) => port.name !== 'ingest' && port.waitingFor('Postgres', why)),
  });

  const failed = new AbortController();
  const drained = new AbortController();
  const stop = AbortSignal.any([options.stop, failed.signal]);
  // Every loop of every service listens to it, which Node would take for a leak.
  setMaxListeners(100, stop);
  const watched = (work: Promise<void> | undefined) => work?.catch((error: unknown) => failed.abort(error));
  const waitFor = async (what: string, prepare: () => Promise<void>) => {
    while (!stop.aborted) {
      try {
        await prepare();
        return allWaitFor(what, undefined);
      } catch (error) {
        if (error instanceof FatalError) throw error;
        allWaitFor(what, describeError(error));
        await pause(RETRY_MS, stop);
      }
    }
  };

  let isPrepared = false;
  let heartbeat: Promise<void> | undefined;
  try {
    allWaitFor('start-up', 'preparing tables and topics', true);
    const { host } = settings.listen;
    const instances = ports.map((port, index) => {
      const { http, metrics, logger } = port;
      const own = { http, metrics, logger, isPrepared: () => isPrepared, waitingFor: port.waitingFor.bind(port) };
      return services[index].create(
        { ...own, host, log, database, membership, topics, pipeline },
        plan.serviceSettings[index],
      );
    });
    const urls: Partial<Record<ServiceName, string>> = {};
    for (const port of ports) urls[port.name] = await port.listen(host, portOf(port.name, plan));

    await waitFor('Postgres', () => installation.prepareTables());
    await waitFor(installation.isOnKafka ? 'Kafka' : 'the embedded log', () => installation.prepareTopics());
    if (stop.aborted) return;
    isPrepared = true;
    allWaitFor('start-up', undefined, true);
    heartbeat = membership.run(drained.signal);
    for (const port of ports) port.logger.info({ url: urls[port.name] }, 'Started');
    stop.addEventListener('abort', () => allWaitFor('shutdown', 'draining', true));

    const running = instances.map(async (instance, index) => {
      // Requests in flight finish while the log is still open.
      await Promise.all([watched(instance.run(stop)), aborted(stop).then(() => ports[index].http.close())]);
    });
    await Promise.all([...running, watched(options.onStarted?.({ urls, installation, stop }))]);
    failed.signal.throwIfAborted();
    logger.info('Stopped');
  } finally {
    drained.abort();
    await Promise.all([heartbeat, ...ports.map(({ http }) => http.close())]);
    await shipper?.close();
    await Promise.all([installation.close(), search?.close()]);
  }
}

/** PORT is a lone service's own port, and the first of the range when they run together. */
function portOf(name: ServiceName, { services, settings }: HostPlan): number {
  const { port } = settings.listen;
  return port !== undefined && services.length === 1 ? port : (port ?? FIRST_PORT) + SERVICE_NAMES.indexOf(name);
}

const aborted = (signal: AbortSignal): Promise<void> =>
  new Promise((resolve) => (signal.aborted ? resolve() : signal.addEventListener('abort', () => resolve())));
