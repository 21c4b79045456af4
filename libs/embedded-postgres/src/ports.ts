import { randomInt } from 'node:crypto';
import { createServer } from 'node:net';

// Below the range that systems give to outgoing connections, so a port stays free while its server restarts.
const LOWEST_PORT = 15_000;
const HIGHEST_PORT = 32_000;

const handedOut = new Set<number>();

export function isPortFree(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const server = createServer((visitor) => visitor.destroy());
    server.once('error', () => resolve(false));
    server.listen(port, '127.0.0.1', () => server.close(() => resolve(true)));
  });
}

/** The first of `count` consecutive ports that are free on loopback, and that this process has not been given before. */
export async function freePortRange(count: number): Promise<number> {
  for (let attempt = 0; attempt < 200; attempt++) {
    const first = randomInt(LOWEST_PORT, HIGHEST_PORT - count);
    const ports = Array.from({ length: count }, (_, index) => first + index);
    if (ports.some((port) => handedOut.has(port))) continue;
    ports.forEach((port) => handedOut.add(port));
    if ((await Promise.all(ports.map(isPortFree))).every(Boolean)) return first;
  }
  throw new Error(`No run of ${count} free ports was found on 127.0.0.1.`);
}

/** The preferred port if it is free, or else another. */
export async function freePort(preferred?: number): Promise<number> {
  return preferred !== undefined && (await isPortFree(preferred)) ? preferred : freePortRange(1);
}
