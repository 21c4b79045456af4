import type { SearchDocument } from './documents';

const PINO_LEVELS: Record<string, string> = {
  10: 'trace',
  20: 'debug',
  30: 'info',
  40: 'warn',
  50: 'error',
  60: 'fatal',
};

/** One of pino's JSON lines under ECS names. Throws if it is not such a line. */
export function logDocument(line: string, id: string): SearchDocument {
  const { time, level, msg, service, hostname, pid, err, ...details } = JSON.parse(line);
  const at = new Date(time);
  const userId = details.user_id ?? details.userId;
  return {
    kind: 'logs',
    id,
    time: at.getTime(),
    revision: 0,
    body: {
      '@timestamp': at.toISOString(),
      message: msg,
      event: { kind: 'event', dataset: 'spikewatch.logs' },
      log: { level: PINO_LEVELS[level] ?? level },
      service: { name: service },
      host: { hostname },
      process: { pid },
      error: err && { type: err.type, message: err.message ?? String(err), stack_trace: err.stack },
      user: userId === undefined ? undefined : { id: userId },
      user_id: userId,
      details,
    },
  };
}
