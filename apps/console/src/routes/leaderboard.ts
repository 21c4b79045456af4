import { Type } from '@sinclair/typebox';
import { LEADERBOARD_MINUTES } from '@spikewatch/store';
import type { Routes } from '../api';
import { badRequest } from '../errors';
import { type Ranked, type Ranking, rankItems } from '../leaderboard-query';
import { Rationed } from '../rationed';
import { Flag, GivenText, Minutes, OneOf } from '../schemas/common';
import { Leaderboard } from '../schemas/leaderboard';

const MINUTE_MS = 60_000;
const QUARTER_MS = 15 * MINUTE_MS;
const SHARED_FOR_MS = 500;
const MOST_SHARED = 200;

export const leaderboardRoutes: Routes = (api, { database }) => {
  // A room full of phones costs what one wall does.
  const shared = new Map<string, Rationed<Ranked>>();
  function boardOf(ranking: Ranking): Promise<Ranked> {
    const key = JSON.stringify(ranking);
    const board = shared.get(key) ?? new Rationed(() => rankItems(database, ranking), SHARED_FOR_MS);
    if (shared.size >= MOST_SHARED) shared.clear();
    shared.set(key, board);
    return board.get();
  }

  api.get(
    '/leaderboard',
    {
      schema: {
        summary: 'The items with the most events of one type',
        querystring: Type.Object({
          event_type: Type.Optional(GivenText('By default the commonest.')),
          untyped: Type.Optional(Flag('Ranks the events that have no type instead.')),
          period: OneOf(['minutes', 'day', 'all'], {
            default: 'all',
            description: 'This minute and the `minutes` before it, today in `time_zone`, or all time.',
          }),
          minutes: Minutes(LEADERBOARD_MINUTES),
          time_zone: Type.String({ maxLength: 64, default: 'UTC', description: 'An IANA name, such as Asia/Tokyo.' }),
          limit: Type.Integer({ minimum: 1, maximum: 1000, default: 10 }),
        }),
        response: { 200: Leaderboard },
      },
    },
    async ({ query: { event_type, untyped, period, minutes, time_zone, limit } }) => {
      const thisMinute = Math.floor(Date.now() / MINUTE_MS) * MINUTE_MS;
      const starts = {
        minutes: () => new Date(thisMinute - minutes * MINUTE_MS),
        day: () => startOfDay(thisMinute, time_zone),
        all: () => null,
      };
      const board = await boardOf({ eventType: untyped ? '' : event_type, from: starts[period](), limit });
      return { ...board, period: period === 'minutes' ? `${minutes} minutes` : period };
    },
  );
};

/** Steps back to where the date changes, which is not at midnight on a day whose clocks skip that. */
export function startOfDay(now: number, timeZone: string): Date {
  let date: Intl.DateTimeFormat;
  try {
    date = new Intl.DateTimeFormat('en', { timeZone });
  } catch {
    throw badRequest(`time_zone must be an IANA name, such as Asia/Tokyo, but is ${JSON.stringify(timeZone)}.`);
  }
  const today = date.format(now);
  let start = Math.floor(now / QUARTER_MS) * QUARTER_MS;
  while (date.format(start - QUARTER_MS) === today) start -= QUARTER_MS;
  return new Date(start);
}
