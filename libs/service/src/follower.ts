import { describeError, pause } from '@spikewatch/store';
import type { Gauge } from 'prom-client';
import type { ServiceContext, ServiceName } from './service';

export interface Follower {
  /** Begins a sentence, as in "The lake". */
  name: string;
  /** Returns how many milliseconds to rest, or nothing once there will never be more to do. */
  round(stop: AbortSignal): Promise<number | void>;
  retryMs: number;
  /** Set to 1 while it is held up. */
  failing?: Gauge;
}

/** Runs work that follows what the stages commit. Its trouble holds up no stage, and does not fail readiness. */
export async function follow(
  { logger }: Pick<ServiceContext, 'logger'>,
  { name, round, retryMs, failing }: Follower,
  stop: AbortSignal,
): Promise<void> {
  for (let lastCause: string | undefined; !stop.aborted;) {
    let [restMs, why]: [number | void, string?] = [retryMs];
    try {
      restMs = await round(stop);
    } catch (error) {
      why = describeError(error);
    }
    if (stop.aborted || typeof restMs !== 'number') return;
    // Each cause is logged once. Words with a digit or a slash, such as the names of scratch files, differ every time.
    const cause = why
      ?.split(' ')
      .filter((word) => !/[\d/]/.test(word))
      .join(' ');
    if (cause !== lastCause && why !== undefined) logger.warn(`${name} is waiting: ${why}`);
    if (cause !== lastCause && why === undefined) logger.info(`${name} goes on`);
    lastCause = cause;
    failing?.set(Number(why !== undefined));
    if (restMs > 0) await pause(restMs, stop);
  }
}

/** For work that two replicas at once would only repeat. */
export const isOldestReplica = ({ membership }: Pick<ServiceContext, 'membership'>, service: ServiceName): boolean =>
  membership.workers.find(({ alive, services }) => alive && services.includes(service))?.id === membership.id;
