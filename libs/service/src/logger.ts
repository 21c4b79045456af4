import { group, oneOf, setting } from '@spikewatch/settings';
import { type DestinationStream, destination, type Logger, pino, stdTimeFunctions } from 'pino';

export const loggerSettings = group({
  level: setting('LOG_LEVEL', oneOf('debug', 'info', 'warn', 'error'), 'info'),
});

/** Blanking anything shorter would garble ordinary words, and give the secret away by doing so. */
const SHORTEST_BLANKED = 6;

/** JSON lines on standard output, and to `copy`. No message is meant to hold a secret; this catches one that does. */
export function createLogger(level: string, secrets: string[], copy?: DestinationStream): Logger {
  const output = destination({ dest: 1, sync: true });
  const blanked = secrets
    .filter((secret) => secret.length >= SHORTEST_BLANKED)
    .map((secret) => JSON.stringify(secret).slice(1, -1));
  return pino(
    { level, timestamp: stdTimeFunctions.isoTime, formatters: { level: (label) => ({ level: label }) } },
    {
      write(line) {
        const safe = blanked.reduce((text, secret) => text.replaceAll(secret, '***'), line);
        output.write(safe);
        copy?.write(safe);
      },
    },
  );
}
