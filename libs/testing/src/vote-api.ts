import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';

/** An API on loopback that answers with its whole history, newest first, at the path `0.votes`. */
export class VoteApi {
  /** Each is the JSON text of one vote, oldest first. */
  votes: string[] = [];
  readonly requests: { at: number; headers: IncomingHttpHeaders }[] = [];
  /** Each of these answers one request in place of the votes. */
  readonly mishaps: ((response: ServerResponse) => void)[] = [];
  readonly #server = createServer(({ headers }, response) => {
    this.requests.push({ at: Date.now(), headers });
    const mishap = this.mishaps.shift();
    if (mishap) mishap(response);
    else response.end(`[{"asked": ${this.requests.length}, "votes": [${[...this.votes].reverse()}]}]`);
  });

  /** The settings that poll it. */
  get env(): Record<string, string> {
    const { port } = this.#server.address() as AddressInfo;
    return { POLL_URL: `http://127.0.0.1:${port}/votes?key=hidden-key`, POLL_PATH: '0.votes', POLL_INTERVAL: '100ms' };
  }

  vote(user: string, song: string, timestamp = Date.now()): void {
    this.votes.push(JSON.stringify({ user_id: user, event_type: 'vote', item_id: song, timestamp }));
  }

  async listen(): Promise<this> {
    await once(this.#server.listen(0, '127.0.0.1'), 'listening');
    return this;
  }

  close(): void {
    this.#server.close();
    this.#server.closeAllConnections();
  }
}
