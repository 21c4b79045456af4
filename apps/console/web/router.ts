import { shared } from './shared';

export type Query = Record<string, string | number | boolean | null | undefined>;

// The page's base is relative, so it would shift with every move to a deeper path.
const ROOT = new URL(document.baseURI).pathname;
document.querySelector('base')?.setAttribute('href', ROOT);

const read = () => ({ path: location.pathname.slice(ROOT.length), query: new URLSearchParams(location.search) });
export const place = shared(read());

/** The address of a path below the console's root. Empty parameters are left out. */
export function href(path: string, query: Query = {}): string {
  const given = Object.entries(query).flatMap(([name, value]) =>
    value == null || value === '' ? [] : [[name, `${value}`]],
  );
  return ROOT + path + (given.length > 0 ? `?${new URLSearchParams(given)}` : '');
}

export const userHref = (id: string) => href('users', { id });
export const incidentHref = (id: string) => href(`incidents/${encodeURIComponent(id)}`);

export function go(address: string): void {
  history.pushState(null, '', address);
  place.set(read());
  scrollTo(0, 0);
}

/** Keeps a view's filters in its URL, without a step in the history for each keystroke. */
export function setQuery(changes: Query): void {
  const { path, query } = place.get();
  history.replaceState(null, '', href(path, { ...Object.fromEntries(query), ...changes }));
  place.set(read());
}

addEventListener('popstate', () => place.set(read()));
addEventListener('click', (event) => {
  const link = (event.target as Element).closest('a');
  const isPlainClick = !(event.ctrlKey || event.metaKey || event.shiftKey || event.altKey || event.defaultPrevented);
  if (!link || !isPlainClick || link.target || link.download || link.origin !== location.origin) return;
  event.preventDefault();
  go(link.href);
});
