import type { KafkaOptions } from '../settings';
import { protocolErrors } from './kafkajs-internals';

export const CODE = {
  offsetOutOfRange: 1,
  unknownTopic: 3,
  leaderNotAvailable: 5,
  messageTooLarge: 10,
  recordListTooLarge: 18,
  topicAuthorizationFailed: 29,
  clusterAuthorizationFailed: 31,
  topicAlreadyExists: 36,
  policyViolation: 44,
  outOfOrderSequence: 45,
  duplicateSequence: 46,
  invalidProducerEpoch: 47,
  unknownProducerId: 59,
} as const;

/** A broker answered, and the answer was no. */
export class RefusalError extends Error {
  readonly retriable: boolean;

  constructor(
    readonly code: number,
    action: string,
    detail?: string | null,
  ) {
    const known = protocolErrors().errorCodes.find((one) => one.code === code);
    const reason = (detail ?? known?.message ?? 'no reason given').replace(/\.$/, '');
    super(`Kafka refused to ${action}: ${reason} (${known?.type ?? `error ${code}`}).`);
    this.retriable = known?.retriable ?? false;
  }
}

export function explainFailure(cause: Error & { code?: string }, broker: string, { tls, sasl }: KafkaOptions): Error {
  const { name, message, code = '' } = cause;
  const explained = (sentence: string) => new Error(sentence, { cause });
  const hungUp = /Closed connection|Not connected|ECONNRESET|EPIPE|before secure TLS/.test(message);
  if (/CERT|SELF_SIGNED|UNABLE_TO_VERIFY/.test(code) && !code.includes('ALERT')) {
    return explained(`The certificate of the Kafka broker ${broker} is not trusted (${code}); check KAFKA_TLS_CA.`);
  }
  if (/^ERR_(SSL|OSSL|TLS)/.test(code)) {
    return explained(`TLS with the Kafka broker ${broker} failed (${code}); check the KAFKA_TLS settings.`);
  }
  if (hungUp) {
    const hint = `whether it expects ${tls ? 'no ' : ''}TLS${sasl ? '' : ' or SASL'}`;
    return explained(`The Kafka broker ${broker} closed the connection; if it is running, check ${hint}.`);
  }
  if (sasl && /mechanism|SASL state/i.test(message) && !/credentials/.test(message)) {
    return explained(`The Kafka broker ${broker} does not offer ${sasl.mechanism}; check KAFKA_SASL_MECHANISM.`);
  }
  if (name === 'KafkaJSSASLAuthenticationError' && !message.includes('Connection error')) {
    return explained(`The Kafka broker ${broker} refused KAFKA_SASL_USERNAME and KAFKA_SASL_PASSWORD.`);
  }
  return explained(
    `The Kafka broker ${broker} cannot be reached (${code || message.replace('Connection error: ', '')}).`,
  );
}
