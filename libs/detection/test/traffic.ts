import { hashText, timeGrid } from '@spikewatch/windows';
import { DEFAULT_DETECTION, type DetectionOptions, StreamDetector } from '../src';

export const MINUTE = 60_000;
export const START = Date.UTC(2030, 0, 7);
export const OPTIONS: DetectionOptions = { ...DEFAULT_DETECTION, grid: timeGrid([5000, MINUTE], 30_000) };

export interface Event {
  user: string;
  time: number;
  type: string;
}

export const at = (minutes: number): number => START + Math.round(minutes * MINUTE);

/** Numbers from 0 to 1, the same for the same name. */
export function dice(name: string): () => number {
  let turn = 0;
  return () => (hashText(`${name} ${turn++}`) + 0.5) / 2 ** 32;
}

/** Events at random moments between two minutes. */
export function steady(user: string, from: number, to: number, perMinute: number, roll = dice(user + from)): Event[] {
  const events = [];
  for (let minute = from; (minute -= Math.log(roll()) / perMinute) < to;) {
    events.push({ user, time: at(minute), type: roll() < 0.7 ? 'view' : 'click' });
  }
  return events;
}

/** So many logins within two seconds. */
export const burst = (user: string, minute: number, size = 400): Event[] =>
  Array.from({ length: size }, (_, index) => ({
    user,
    time: at(minute) + Math.floor((index * 2000) / size),
    type: 'login',
  }));

/** Ten newcomers a minute, who stay for two minutes. */
export function visitors(from: number, to: number, { pace = 1, seed = 0 } = {}): Event[] {
  const roll = dice(`visitors ${seed} ${from}`);
  return Array.from({ length: 10 * (to - from) }, (_, index) => from + index / 10).flatMap((arrival) =>
    steady(`visitor-${at(arrival)}`, arrival, Math.min(to, arrival + 2), pace * (1 + 4 * roll()), roll),
  );
}

export const inOrder = (...parts: Event[][]): Event[] => parts.flat().sort((a, b) => a.time - b.time);

export function detect(events: Event[], options: Partial<DetectionOptions> = {}) {
  const detector = new StreamDetector({ ...OPTIONS, ...options });
  for (const { user, time, type } of events) detector.push(user, time, type);
  detector.finish();
  return detector.takeIncidents();
}

/** Each incident of a user, as "user@minute". */
export const paged = (events: Event[], options?: Partial<DetectionOptions>): string[] =>
  detect(events, options).flatMap(({ userId, startedAt }) =>
    userId === null ? [] : `${userId}@${Math.floor((startedAt - START) / MINUTE)}`,
  );
