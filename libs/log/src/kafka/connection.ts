import { connect, isIP, type Socket } from 'node:net';
import { connect as connectTls } from 'node:tls';
import type { BrokerAddress, KafkaOptions } from '../settings';
import { apiVersions } from './cluster-requests';
import { explainFailure } from './errors';
import { type ApiVersions, type KafkajsConnection, newConnection, newEncoder } from './kafkajs-internals';
import { type Request, Wire } from './wire';

export const ANSWER_TIMEOUT_MS = 5000;

export const nameOf = ({ host, port }: BrokerAddress): string => `${host}:${port}`;

/** One socket to one broker, opened by the first request. Once broken, it stays so. */
export class Connection {
  broken = false;
  #socket?: Socket;
  #opened?: Promise<{ inner: KafkajsConnection; versions: ApiVersions }>;

  constructor(
    private readonly address: BrokerAddress,
    private readonly options: KafkaOptions,
  ) {}

  async send<Answer>(request: Request<Answer>, timeoutMs = ANSWER_TIMEOUT_MS): Promise<Answer> {
    const { inner, versions } = await (this.#opened ??= this.#within(ANSWER_TIMEOUT_MS, () => this.#open()));
    if ((versions[request.key]?.maxVersion ?? -1) < request.version) {
      throw new Error(`The broker ${nameOf(this.address)} is too old: Spikewatch needs Kafka 2.8 or later.`);
    }
    return this.#within(timeoutMs, () => exchange(inner, request));
  }

  close(reason = 'the connection was given up'): void {
    this.broken = true;
    // Only an error makes kafkajs reject what is waiting.
    this.#socket?.destroy(new Error(reason));
  }

  async #within<T>(timeoutMs: number, work: () => Promise<T>): Promise<T> {
    const timer = setTimeout(() => this.close(`no answer within ${timeoutMs} ms`), timeoutMs);
    try {
      return await work();
    } catch (error) {
      this.close();
      throw explainFailure(error as Error, nameOf(this.address), this.options);
    } finally {
      clearTimeout(timer);
    }
  }

  async #open() {
    const inner = newConnection(this.address, this.options, ({ onConnect }) => this.#dial(onConnect));
    await inner.connect();
    const versions = await exchange(inner, apiVersions);
    inner.setVersions(versions);
    inner.setSupportAuthenticationProtocol(true);
    await inner.authenticate();
    return { inner, versions };
  }

  #dial(onConnect: () => void): Socket {
    const { address } = this;
    const { tls } = this.options;
    const servername = isIP(address.host) ? undefined : address.host;
    const socket = tls ? connectTls({ ...address, ...tls, servername }, onConnect) : connect(address, onConnect);
    for (const event of ['end', 'error']) socket.on(event, () => (this.broken = true));
    this.#socket = socket.setNoDelay(true).setKeepAlive(true, 30_000);
    return socket;
  }
}

const asIs = (payload: Buffer) => payload;

async function exchange<Answer>(inner: KafkajsConnection, request: Request<Answer>): Promise<Answer> {
  const out = newEncoder();
  request.write(out);
  const payload = await inner.send({
    request: { apiKey: request.key, apiVersion: request.version, apiName: `API ${request.key}`, encode: () => out },
    response: { decode: asIs, parse: asIs },
  });
  return request.read(new Wire(payload));
}
