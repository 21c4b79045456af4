import {
  duration,
  flag,
  group,
  integer,
  listOf,
  oneOf,
  optional,
  pem,
  secret,
  setting,
  text,
} from '@spikewatch/settings';

export interface BrokerAddress {
  host: string;
  port: number;
}

export interface KafkaOptions {
  brokers: BrokerAddress[];
  clientId: string;
  tls?: { ca?: string; cert?: string; key?: string };
  sasl?: { mechanism: 'plain' | 'scram-sha-256' | 'scram-sha-512'; username: string; password: string };
  replicationFactor?: number;
}

function brokerAddress(value: string): BrokerAddress {
  const [, name, ipv6, port = '9092'] = /^(?:([\w.-]+)|\[([\da-f:.]+)\])(?::(\d+))?$/i.exec(value) ?? [];
  const host = name ?? ipv6;
  if (!host || Number(port) < 1 || Number(port) > 65535) throw new Error('must be host:port, or several with commas');
  return { host, port: Number(port) };
}

/** Undefined without KAFKA_BROKER, which chooses the embedded log. */
export const logSettings = group(
  {
    brokers: optional('KAFKA_BROKER', listOf(brokerAddress)),
    clientId: setting('KAFKA_CLIENT_ID', text, 'spikewatch'),
    useTls: optional('KAFKA_TLS', flag),
    ca: optional('KAFKA_TLS_CA', pem),
    cert: optional('KAFKA_TLS_CERT', pem),
    key: secret('KAFKA_TLS_KEY', pem),
    mechanism: optional('KAFKA_SASL_MECHANISM', oneOf('plain', 'scram-sha-256', 'scram-sha-512')),
    username: optional('KAFKA_SASL_USERNAME', text),
    password: secret('KAFKA_SASL_PASSWORD'),
    replicationFactor: optional('KAFKA_REPLICATION_FACTOR', integer(1, 32)),
  },
  (values, complain): KafkaOptions | undefined => {
    const { brokers, clientId, useTls, ca, cert, key, mechanism, username, password, replicationFactor } = values;
    const hasPem = Boolean(ca ?? cert ?? key);
    const sasl = mechanism && username && password ? { mechanism, username, password } : undefined;
    if (!sasl && (mechanism ?? username ?? password)) {
      complain('KAFKA_SASL_MECHANISM, KAFKA_SASL_USERNAME and KAFKA_SASL_PASSWORD must be set together.');
    }
    if (!cert !== !key) complain('KAFKA_TLS_CERT and KAFKA_TLS_KEY must be set together.');
    if (useTls === false && hasPem) complain('KAFKA_TLS is false, but a KAFKA_TLS_ certificate or key is set.');
    if (brokers?.length === 0) complain('KAFKA_BROKER must name at least one broker.');
    const tls = (useTls ?? hasPem) ? { ca, cert, key } : undefined;
    if (!brokers && (tls ?? sasl)) complain('TLS or SASL is set for Kafka, but KAFKA_BROKER is not.');
    return brokers && { brokers, clientId, tls, sasl, replicationFactor };
  },
);

export const DEFAULT_RETENTION = '7d';

export const embeddedLogSettings = group({
  retentionMs: setting('EMBEDDED_LOG_RETENTION', duration, DEFAULT_RETENTION),
});
