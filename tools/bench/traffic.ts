import { Random } from '@spikewatch/simulation';

const TYPES = ['view', 'view', 'view', 'click', 'click', 'purchase'];
const random = new Random(1, 'race');

export interface RaceEvent {
  user_id: number | string;
  event_type: string;
  movie_id: number;
  timestamp: number;
}

export interface Crowd {
  users: number;
  perSecond: number;
}

/** A few users are busy and most are quiet. */
export function* traffic({ users, perSecond }: Crowd, from: number, to: number): Generator<RaceEvent> {
  const count = Math.round(((to - from) * perSecond) / 1000);
  for (let index = 0; index < count; index++) {
    yield {
      user_id: 1 + Math.floor(users * random.unit() ** 2),
      event_type: random.pick(TYPES),
      movie_id: 1 + random.below(5000),
      timestamp: Math.floor(from + (index * 1000) / perSecond),
    };
  }
}

export const burst = (user: string, size: number, timestamp: number): RaceEvent[] =>
  Array.from({ length: size }, (_, movie) => ({ user_id: user, event_type: 'click', movie_id: movie, timestamp }));
