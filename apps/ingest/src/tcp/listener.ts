import { once, setMaxListeners } from 'node:events';
import { createServer } from 'node:net';
import type { ServiceContext } from '@spikewatch/service';
import { durationBetween, group, integer, optional, setting, type ValueOf } from '@spikewatch/settings';
import { describeError, FatalError } from '@spikewatch/store';
import { BatchRefused } from '../refusal';
import type { SourceTools } from '../source';
import { LineSession } from './session';

/** How far a connection is read ahead of the log. Past it, TCP slows the sender down. */
const READ_AHEAD_BYTES = 128 * 1024;

/** Undefined when the listener is off. */
export const tcpSettings = group(
  {
    port: optional('INGEST_TCP_PORT', integer(1, 65535)),
    mostConnections: setting('INGEST_TCP_CONNECTIONS', integer(1, 10_000), '100'),
    idleMs: setting('INGEST_TCP_IDLE', durationBetween('100ms', '1d'), '5m'),
  },
  ({ port, ...rest }) => (port === undefined ? undefined : { port, ...rest }),
);

/** Takes JSON lines over TCP. Resolves after `stop`, once every connection has been told how far it got. */
export async function listenForLines(
  { host, logger }: ServiceContext,
  tools: SourceTools,
  { port, mostConnections, idleMs }: NonNullable<ValueOf<typeof tcpSettings>>,
  stop: AbortSignal,
): Promise<void> {
  const { connections, closed } = tools.metrics;
  const draining = new AbortController();
  setMaxListeners(0, draining.signal);
  const sessions = new Set<Promise<void>>();
  const options = { allowHalfOpen: true, keepAlive: true, noDelay: true, highWaterMark: READ_AHEAD_BYTES };

  const server = createServer(options, (socket) => {
    const session = new LineSession(socket, tools, idleMs, draining.signal);
    if (sessions.size >= mostConnections) {
      closed.inc({ outcome: 'busy' });
      return session.close(
        new BatchRefused('busy', `${mostConnections} connections are open (INGEST_TCP_CONNECTIONS).`),
      );
    }
    const from = socket.remoteAddress;
    const serving = session
      .serve()
      .then(
        () => {
          closed.inc({ outcome: 'ended' });
          session.close();
        },
        (error: unknown) => {
          const refusal = error instanceof BatchRefused ? error : undefined;
          closed.inc({ outcome: refusal?.reason ?? 'lost' });
          // Many senders never read, so this is the only place where their operator can see it.
          const isRoutine = !refusal || refusal.reason === 'too_slow' || stop.aborted;
          logger[isRoutine ? 'debug' : 'warn']({ from }, `Closed a TCP connection: ${describeError(error)}`);
          session.close(refusal);
        },
      )
      .finally(() => {
        sessions.delete(serving);
        connections.set(sessions.size);
      });
    connections.set(sessions.add(serving).size);
  });
  // Those that are being refused linger for a moment, and must be bounded too.
  server.maxConnections = 2 * mostConnections + 100;

  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    throw new FatalError(`Ingest cannot listen on ${host}:${port} (INGEST_TCP_PORT): ${describeError(error)}.`);
  }
  server.on('error', (error) => logger.warn(`A TCP connection could not be accepted: ${describeError(error)}`));
  logger.info({ host, port }, 'Listening for JSON lines');
  if (!stop.aborted) await once(stop, 'abort');
  draining.abort();
  await new Promise((resolve) => server.close(resolve));
  await Promise.all(sessions);
}
