import { setTimeout as sleep } from 'node:timers/promises';
import { DELIVERY_OUTCOMES, type DeliveryPlan, Dispatcher } from '@spikewatch/delivery';
import type { ServiceContext, ServiceInstance } from '@spikewatch/service';
import { deliveryHealth } from '@spikewatch/store';
import { Counter, Gauge } from 'prom-client';

/** Metrics must still be served while Postgres hangs. */
const SCRAPE_WAIT_MS = 1000;

/** The dispatcher, with its metrics and log lines. */
export function deliveryService(context: ServiceContext, plan: DeliveryPlan): ServiceInstance {
  const attempts = new Counter({
    name: 'spikewatch_deliveries_total',
    help: 'Attempts to deliver a message. "failed" ones are not tried again.',
    labelNames: ['receiver', 'outcome'],
    registers: [context.metrics],
  });
  for (const { name } of plan.receivers) for (const outcome of DELIVERY_OUTCOMES) attempts.labels(name, outcome).inc(0);
  if (plan.receivers.length > 0) addBacklogGauges(context, plan);
  return new Dispatcher(context.database, plan, {
    count: (receiver, outcome) => attempts.inc({ receiver, outcome }),
    warn: (message, details) => context.logger.warn(details, message),
  });
}

/** Read from Postgres at each scrape, so every replica reports the whole backlog. */
function addBacklogGauges({ metrics, database, isPrepared }: ServiceContext, { receivers }: DeliveryPlan): void {
  let reading: Promise<void> | undefined;
  const read = async () => {
    // In an outage the last values stand, and /readyz tells of it.
    for (const { receiver, pending: count, oldest_pending_at } of await deliveryHealth(database).catch(() => [])) {
      pending.set({ receiver }, count);
      age.set({ receiver }, oldest_pending_at ? Math.max(0, Date.now() - oldest_pending_at.getTime()) / 1000 : 0);
    }
    reading = undefined;
  };
  const collect = async () => {
    if (isPrepared()) await Promise.race([(reading ??= read()), sleep(SCRAPE_WAIT_MS, undefined, { ref: false })]);
  };
  const gauge = (name: string, help: string) =>
    new Gauge({ name, help, labelNames: ['receiver'], registers: [metrics], collect });
  const pending = gauge('spikewatch_deliveries_pending', 'Messages still to send, and incidents waiting for a digest.');
  const age = gauge('spikewatch_deliveries_oldest_pending_seconds', 'How long the oldest of those has waited.');
  for (const { name } of receivers) for (const one of [pending, age]) one.set({ receiver: name }, 0);
}
