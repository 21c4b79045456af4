import type { Random } from './random';

/** As a producer would send it. */
export interface SimulatedEvent {
  user_id: string;
  event_type: string;
  /** Epoch milliseconds. */
  timestamp: number;
  item_id?: string;
  price?: number;
  query?: string;
  event_id?: string;
}

const FILMS = 2000;
const PRICES = [2.99, 3.99, 4.99, 7.99, 9.99, 14.99, 19.99];
const MOODS = ['new', 'best', 'classic', 'short', 'family', 'french', 'korean', 'silent', 'animated'];
const GENRES = ['comedy', 'thriller', 'western', 'documentary', 'musical', 'horror', 'romance', 'science fiction'];

const mix = (weights: Record<string, number>): string[] =>
  Object.entries(weights).flatMap(([type, weight]) => Array<string>(weight).fill(type));

/** Each type appears as often as it is likely. */
export const EVENT_TYPES = {
  person: mix({ view: 20, click: 12, search: 6, play: 6, add_to_cart: 3, login: 2, purchase: 1 }),
  integration: mix({ view: 3, availability_check: 2 }),
  job: ['sync'],
  abuse: ['login', 'view', 'search', 'add_to_cart'],
};

/** An event in a film shop. */
export function describeEvent(random: Random, userId: string, type: string, timestamp: number): SimulatedEvent {
  const event: SimulatedEvent = { user_id: userId, event_type: type, timestamp };
  if (type === 'search') {
    event.query = `${random.pick(MOODS)} ${random.pick(GENRES)}`;
  } else if (type !== 'login') {
    // Popularity falls with rank, as in Zipf's law.
    const film = Math.floor(FILMS ** random.unit());
    event.item_id = `film-${film}`;
    if (type === 'add_to_cart' || type === 'purchase') event.price = PRICES[film % PRICES.length];
  }
  return event;
}
