import { useEffect, useState } from 'preact/hooks';
import { href, type Query } from './router';
import { remembered, shared } from './shared';

const REFRESH_MS = 2000;
const TIMEOUT_MS = 30_000;

export const token = remembered('spikewatch.token');
export const needsToken = shared(false);
/** Rises with every change made from this page, so that all that is shown loads again at once. */
const changes = shared(0);

async function send(address: string, init: RequestInit = {}): Promise<Response> {
  const headers = { ...init.headers, ...(token.get() && { authorization: `Bearer ${token.get()}` }) };
  const response = await fetch(address, { ...init, headers }).catch(() => {
    throw new Error('The console service cannot be reached.');
  });
  if (response.status === 401) needsToken.set(true);
  if (response.ok) return response;
  const problem = await response.json().catch(() => ({}));
  throw new Error(problem.message ?? `The console service answered ${response.status}.`);
}

export async function change<T>(method: 'POST' | 'DELETE', path: string, body?: object): Promise<T> {
  const json = body && { headers: { 'content-type': 'application/json' }, body: JSON.stringify(body) };
  const response = await send(href(`v1/${path}`), { method, ...json });
  changes.set(changes.get() + 1);
  return response.json();
}

/** A plain link could not carry the token. */
export async function download(path: string, query: Query): Promise<void> {
  const link = document.createElement('a');
  link.href = URL.createObjectURL(await (await send(href(`v1/${path}`, query))).blob());
  link.download = path;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), TIMEOUT_MS);
}

export interface Live<T> {
  /** The last answer, which stays while the next one loads or fails. */
  data?: T;
  error?: string;
}

/** Loads a route below /v1/, and again every few seconds while the page is in sight. */
export function useLive<T>(path: string, query: Query = {}, everyMs = REFRESH_MS): Live<T> {
  const [live, setLive] = useState<Live<T>>({});
  const address = href(`v1/${path}`, query);
  const changeCount = changes.use();
  useEffect(() => {
    let isWanted = true;
    let timer: ReturnType<typeof setTimeout> | undefined;
    const load = async () => {
      if (!isWanted) return;
      try {
        const data: T = await (await send(address, { signal: AbortSignal.timeout(TIMEOUT_MS) })).json();
        if (isWanted) setLive({ data });
      } catch (error) {
        if (isWanted) setLive(({ data }) => ({ data, error: (error as Error).message }));
      }
      timer = setTimeout(loadWhenSeen, everyMs);
    };
    const loadWhenSeen = () =>
      document.hidden ? document.addEventListener('visibilitychange', load, { once: true }) : load();
    void load();
    return () => {
      isWanted = false;
      clearTimeout(timer);
    };
  }, [address, everyMs, changeCount]);
  return live;
}

export interface Paged<T> extends Live<T> {
  older?: () => void;
  newer?: () => void;
}

/** One live page of a list. Another query starts at the newest again. */
export function usePaged<T extends { next: string | null }>(path: string, query: Query, everyMs?: number): Paged<T> {
  const list = href(path, query);
  const [trail, setTrail] = useState({ list, cursors: [] as string[] });
  const cursors = trail.list === list ? trail.cursors : [];
  const live = useLive<T>(path, { ...query, cursor: cursors.at(-1) }, everyMs);
  const next = live.data?.next;
  return {
    ...live,
    older: next ? () => setTrail({ list, cursors: [...new Set([...cursors, next])] }) : undefined,
    newer: cursors.length > 0 ? () => setTrail({ list, cursors: cursors.slice(0, -1) }) : undefined,
  };
}

/** Runs what a button does, and keeps whether it is under way or why it failed. */
export function useAction() {
  const [state, setState] = useState<{ busy?: boolean; error?: string }>({});
  const run = (action: () => Promise<unknown>) => {
    if (state.busy) return;
    setState({ busy: true });
    action().then(
      () => setState({}),
      (error: Error) => setState({ error: error.message }),
    );
  };
  return { ...state, run };
}
