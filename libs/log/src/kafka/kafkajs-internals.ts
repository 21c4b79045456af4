// Everything that we use of kafkajs below its public API, which is why its version is pinned.
import type { Socket } from 'node:net';
import { lazily } from '../load';
import type { BrokerAddress, KafkaOptions } from '../settings';

export interface Encoder {
  writeInt8(value: number): this;
  writeInt16(value: number): this;
  writeInt32(value: number): this;
  writeInt64(value: number): this;
  writeUVarInt(value: number): this;
  writeString(value: string | null): this;
  writeBytes(value: Buffer): this;
  writeBuffer(value: Buffer): this;
}

export type ApiVersions = Record<number, { minVersion: number; maxVersion: number }>;

export interface KafkajsConnection {
  requestQueue: { scheduleCheckPendingRequests(): void };
  connect(): Promise<unknown>;
  authenticate(): Promise<void>;
  setVersions(versions: ApiVersions): void;
  setSupportAuthenticationProtocol(supported: boolean): void;
  send(exchange: {
    request: { apiKey: number; apiVersion: number; apiName: string; encode(): Encoder };
    response: { decode(payload: Buffer): Buffer; parse(payload: Buffer): Buffer };
  }): Promise<Buffer>;
}

const connectionClass = lazily<new (options: object) => KafkajsConnection>('kafkajs/src/network/connection');
const encoderClass = lazily<new () => Encoder>('kafkajs/src/protocol/encoder');
export const protocolErrors = lazily<{
  errorCodes: { code: number; type: string; retriable: boolean; message: string }[];
}>('kafkajs/src/protocol/error');

const ignore = () => {};
const silent = { namespace: (): object => silent, debug: ignore, info: ignore, warn: ignore, error: ignore };

export const newEncoder = (): Encoder => new (encoderClass())();

export function newConnection(
  address: BrokerAddress,
  { clientId, sasl }: KafkaOptions,
  socketFactory: (hooks: { onConnect(): void }) => Socket,
): KafkajsConnection {
  const connection = new (connectionClass())({
    ...address,
    clientId,
    sasl: sasl && { ...sasl },
    socketFactory,
    logger: silent,
    // The caller's own timers end the socket sooner, and need no polling.
    connectionTimeout: 60_000,
    requestTimeout: 60_000,
    enforceRequestTimeout: false,
  });
  // The original re-arms a negative timer for ever. With no cap on requests in flight, none is ever held back.
  connection.requestQueue.scheduleCheckPendingRequests = ignore;
  return connection;
}
