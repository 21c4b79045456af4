import { hashText } from '@spikewatch/windows';

export interface TestEvent {
  user_id: string;
  event_type: string;
  timestamp: number;
  event_id?: string;
}

/** Evenly spaced events from users picked at random, the same on every call. */
export function steadyTraffic({
  from,
  to,
  users = 400,
  perSecond = 10,
}: Record<'from' | 'to', number> & { users?: number; perSecond?: number }): TestEvent[] {
  return Array.from({ length: Math.round(((to - from) * perSecond) / 1000) }, (_, index) => ({
    user_id: `user-${hashText(String(index)) % users}`,
    event_type: index % 5 === 0 ? 'click' : 'view',
    timestamp: Math.floor(from + (index * 1000) / perSecond),
  }));
}

/** So many events in one second that no detector can miss them. */
export const burst = (userId: string, at: number, size = 400): TestEvent[] =>
  Array.from({ length: size }, (_, index) => ({
    user_id: userId,
    event_type: 'login',
    timestamp: at + Math.floor((index * 1000) / size),
  }));

export const inTimeOrder = (...parts: TestEvent[][]): TestEvent[] =>
  parts.flat().sort((a, b) => a.timestamp - b.timestamp);
