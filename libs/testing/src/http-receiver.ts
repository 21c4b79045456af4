import { once } from 'node:events';
import { createServer, type IncomingHttpHeaders, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { text } from 'node:stream/consumers';

export interface ReceivedPost {
  at: number;
  path: string;
  headers: IncomingHttpHeaders;
  raw: string;
  body: ReturnType<typeof JSON.parse>;
  /** Undefined while it has no answer. */
  status?: number;
}

/** A webhook's other end, on loopback. It keeps every request, and answers as told. */
export class HttpReceiver {
  readonly posts: ReceivedPost[] = [];
  /** Returns a status, or answers by itself, or never does. */
  answer: (post: ReceivedPost, response: ServerResponse) => number | void = () => 200;
  #port = 0;
  readonly #server = createServer(async (request, response) => {
    const raw = await text(request).catch(() => undefined);
    if (raw === undefined) return;
    const { url: path = '', headers } = request;
    const post: ReceivedPost = { at: Date.now(), path, headers, raw, body: JSON.parse(raw) };
    this.posts.push(post);
    const status = this.answer(post, response);
    if (typeof status === 'number') response.writeHead(status).end();
    if (response.headersSent) post.status = response.statusCode;
  });

  get url(): string {
    return `http://127.0.0.1:${this.#port}/hooks/hidden-path`;
  }

  /** The bodies that it answered with 200. */
  get accepted(): ReceivedPost['body'][] {
    return this.posts.filter(({ status }) => status === 200).map(({ body }) => body);
  }

  /** After `close`, it comes back on the same port. */
  async listen(): Promise<this> {
    await once(this.#server.listen(this.#port, '127.0.0.1'), 'listening');
    this.#port = (this.#server.address() as AddressInfo).port;
    return this;
  }

  close(): Promise<unknown> {
    const closed = new Promise((resolve) => this.#server.close(resolve));
    this.#server.closeAllConnections();
    return closed;
  }
}
