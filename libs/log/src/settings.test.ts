import { readSettings } from '@spikewatch/settings';
import { logSettings } from '.';

const read = (env: Record<string, string>) => readSettings({ log: logSettings }, env).log;

test('no broker means the embedded log', () => expect(read({})).toBeUndefined());

test('reads a list of brokers', () => {
  expect(read({ KAFKA_BROKER: 'kafka, [::1]:9093' })?.brokers).toEqual([
    { host: 'kafka', port: 9092 },
    { host: '::1', port: 9093 },
  ]);
});

test.each([
  [{ KAFKA_BROKER: 'kafka:port' }, 'must be host:port'],
  [{ KAFKA_BROKER: 'kafka', KAFKA_SASL_USERNAME: 'me' }, 'must be set together'],
  [{ KAFKA_TLS: 'true' }, 'KAFKA_BROKER is not'],
])('refuses %j', (env, message) => expect(() => read(env)).toThrow(message));
