import { remembered, shared } from './shared';

const chosen = remembered('spikewatch.theme');
const system = matchMedia('(prefers-color-scheme: dark)');
const systemTheme = () => (system.matches ? 'dark' : 'light');

export const theme = shared('');

function apply(): void {
  theme.set((document.documentElement.dataset['theme'] = chosen.get() || systemTheme()));
}

/** Choosing what the system shows goes back to following the system. */
export function switchTheme(): void {
  const next = theme.get() === 'dark' ? 'light' : 'dark';
  chosen.set(next === systemTheme() ? '' : next);
  apply();
}

system.addEventListener('change', apply);
apply();
