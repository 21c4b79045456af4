import { once } from 'node:events';
import { type AddressInfo, connect, createServer, type Socket } from 'node:net';

/** The end of the simple query's message, with its length. */
const statement = (sql: string) => `\0\0\0${String.fromCharCode(sql.length + 5)}${sql}\0`;

/** `cut` closes the connection before the server has the statement, and `cut-answer` once the server has run it. */
export type Interference = 'hold' | 'cut' | 'cut-answer';

/** Stands between services and their Postgres, on loopback, and can interfere with one `begin` or `commit`. */
export class PostgresProxy {
  url = '';
  interfere: (sql: 'begin' | 'commit') => Interference | undefined = () => undefined;
  /** For each held connection, what its client has sent since. */
  readonly held: { sent: string; release(): void }[] = [];
  readonly #sockets = new Set<Socket>();
  readonly #server = createServer({ noDelay: true }, (client) => this.#link(client));

  private constructor(private readonly target: URL) {}

  static async start(databaseUrl = ''): Promise<PostgresProxy> {
    const proxy = new PostgresProxy(new URL(databaseUrl));
    await once(proxy.#server.listen(0, '127.0.0.1'), 'listening');
    const url = new URL(databaseUrl);
    url.host = `127.0.0.1:${(proxy.#server.address() as AddressInfo).port}`;
    proxy.url = url.href;
    return proxy;
  }

  /** Whether each held transaction that went on to move a stage's offset was then committed. */
  get fencedCommits(): boolean[] {
    return this.held
      .map(({ sent }) => sent.split(statement('begin'))[0])
      .filter((sent) => sent.includes('set next_offset'))
      .map((sent) => sent.includes(statement('commit')));
  }

  dispose(): void {
    this.#server.close();
    for (const socket of this.#sockets) socket.destroy();
  }

  #link(client: Socket): void {
    const server = connect({ host: this.target.hostname, port: Number(this.target.port), noDelay: true });
    const cut = () => [client, server].forEach((socket) => (socket.destroy(), this.#sockets.delete(socket)));
    for (const socket of [client, server]) this.#sockets.add(socket.on('error', cut).on('close', cut));
    let cutsAnswer = false;
    let held: (typeof this.held)[number] | undefined;

    server.on('data', (chunk) => (cutsAnswer ? cut() : client.write(chunk)));
    client.on('data', (chunk) => {
      if (held) held.sent += chunk.toString('latin1');
      const sql = (['begin', 'commit'] as const).find((one) => chunk.includes(statement(one)));
      const interference = sql && this.interfere(sql);
      if (interference === 'cut') cut();
      else if (interference === 'hold') this.held.push((held = { sent: '', release: () => server.write(chunk) }));
      else server.write(chunk);
      cutsAnswer ||= interference === 'cut-answer';
    });
  }
}
