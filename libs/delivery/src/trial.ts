import { randomUUID } from 'node:crypto';
import type { Hit } from '@spikewatch/incidents';
import { alertBody } from './alert-record';
import { incidentNotice } from './notice';
import type { Receiver } from './receivers/receiver';
import { send } from './send';
import type { DeliveryPlan } from './settings';

const WINDOW_MS = 5000;

/** Sends a made-up incident, firing and then resolved, once each. Returns what went wrong, if anything. */
export async function tryReceiver(receiver: Receiver, plan: DeliveryPlan): Promise<string | undefined> {
  const id = `test-${randomUUID()}`;
  const now = Date.now();
  const shared = { kind: 'user', userId: 'spikewatch-test', startedAt: now - WINDOW_MS, late: false } as const;
  const peak: Hit = {
    ...shared,
    type: 'hit',
    incidentId: id,
    windowStart: shared.startedAt,
    windowMs: WINDOW_MS,
    count: 0,
    expected: 0,
    limit: 0,
    zScore: 0,
    severity: receiver.minSeverity,
    reason: 'This is a test from "spikewatch alert test". Nothing is wrong.',
    detector: 'test',
  };
  for (const status of ['firing', 'resolved'] as const) {
    const incident = { ...shared, id, peak, endedAt: status === 'resolved' ? now : null };
    const alert = alertBody({ alertId: `${id}-${status}`, status, incident }, now);
    const notice = incidentNotice(status, { alert, firstSeverity: peak.severity }, plan.consoleUrl);
    const failure = await send(receiver.format(notice, Date.now()), plan.timeoutMs);
    if (failure) return `${status} was not delivered: ${failure.error}`;
  }
  return undefined;
}
