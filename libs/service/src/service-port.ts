import { FatalError } from '@spikewatch/store';
import { fastify, type FastifyInstance } from 'fastify';
import type { Logger } from 'pino';
import { collectDefaultMetrics, Gauge, Registry } from 'prom-client';
import type { ServiceName } from './service';

/** What every service shows to the outside: its probes, its metrics, and what it is waiting for. */
export class ServicePort {
  readonly http: FastifyInstance = fastify({ forceCloseConnections: 'idle', requestTimeout: 60_000 });
  readonly metrics = new Registry();
  readonly #waits = new Map<string, string>();

  constructor(
    readonly name: ServiceName,
    readonly logger: Logger,
  ) {
    const ready: Gauge = new Gauge({
      name: 'spikewatch_ready',
      help: '1 while the service waits for nothing.',
      labelNames: ['name'],
      registers: [this.metrics],
      collect: () => ready.set({ name }, this.waiting ? 0 : 1),
    });
    // Liveness looks at no server: a restart would not bring one back.
    this.http.get('/healthz', () => ({ status: 'ok' }));
    this.http.get('/readyz', (_request, reply) => {
      if (!this.waiting) return { status: 'ready' };
      return reply.code(503).send({ status: 'waiting', waiting_for: Object.fromEntries(this.#waits) });
    });
    this.http.get('/metrics', async (_request, reply) =>
      reply.type(this.metrics.contentType).send(await this.metrics.metrics()),
    );
  }

  get waiting(): string | undefined {
    return [...this.#waits].map(([what, why]) => `${what}: ${why}`).join('; ') || undefined;
  }

  waitingFor(what: string, why: string | undefined, quietly = false): void {
    if (this.#waits.get(what) === why) return;
    if (why === undefined) this.#waits.delete(what);
    else this.#waits.set(what, why);
    if (quietly) return;
    if (why === undefined) this.logger.info(`No longer waiting for ${what}`);
    else this.logger.warn(`Waiting for ${what}: ${why}`);
  }

  addProcessMetrics(): void {
    // The default of 10 ms would wake an idle process a hundred times a second.
    collectDefaultMetrics({ register: this.metrics, eventLoopMonitoringPrecision: 1000 });
    // Gauges named like counters, which Prometheus's own linter refuses.
    for (const kind of ['handles', 'requests', 'resources'])
      this.metrics.removeSingleMetric(`nodejs_active_${kind}_total`);
  }

  async listen(host: string, port: number): Promise<string> {
    try {
      await this.http.listen({ host, port });
    } catch (error) {
      const { code, message } = error as NodeJS.ErrnoException;
      const why = code === 'EADDRINUSE' ? 'the port is in use. Set PORT to a free one' : message;
      throw new FatalError(`The ${this.name} service cannot listen on ${host}:${port}: ${why}.`);
    }
    return `http://${host.includes(':') ? `[${host}]` : host}:${port}`;
  }
}
