import { Type } from '@sinclair/typebox';
import type { Database } from '@spikewatch/store';
import { type TimeGrid, windowStart } from '@spikewatch/windows';
import { newestEventTime } from '../activity';
import type { Routes } from '../api';
import { givenTime } from '../errors';
import { byTime, during } from '../indexes';
import { Rationed } from '../rationed';
import { GivenTime, Minutes } from '../schemas/common';
import { type Period, Traffic } from '../schemas/traffic';

const MINUTE_MS = 60_000;
const WEEK_MINUTES = 7 * 24 * 60;
/** How far back periods that were not judged are summed up from the users' counts. */
const UNJUDGED_MS = 3 * 60 * MINUTE_MS;
const PATIENCE_MS = 80;

type Judged = Omit<Period, 'filling'>;

export const trafficRoutes: Routes = (api, { database, pipeline: { grid } }) => {
  const unjudged = new Rationed(() => countUnjudged(database, grid), 1000);

  api.get(
    '/traffic',
    {
      schema: {
        summary: 'The whole stream against its expected range, by event time',
        querystring: Type.Object({
          minutes: Minutes(WEEK_MINUTES),
          to: Type.Optional(GivenTime('By default the time of the newest event.')),
        }),
        response: { 200: Traffic },
      },
    },
    async ({ query }) => {
      const newest = await newestEventTime(database);
      const to = givenTime(query.to)?.getTime() ?? newest ?? Date.now();
      const from = windowStart(to - query.minutes * MINUTE_MS, grid.periodMs);
      const [judged, counted = []] = await Promise.all([
        database.query<Judged>(
          `select period_start as start, event_count, expected, low, high from spikewatch_traffic
           where period_start between $1 and $2`,
          [new Date(from), new Date(to)],
        ),
        unjudged.within(PATIENCE_MS),
      ]);
      // The counts may be some seconds old, so it is their own last period that is incomplete.
      const last = counted.at(-1);

      const byStart = new Map([...counted, ...judged].map((period) => [period.start.getTime(), period]));
      const periods = [...byStart]
        .filter(([start]) => start >= from && start <= to)
        .sort(([a], [b]) => a - b)
        .map(([, period]) => ({ ...period, filling: period === last }));
      return { period_seconds: grid.periodMs / 1000, periods };
    },
  );
};

/** The periods before the first judged one (the warm-up) and after the last (the live tail). */
async function countUnjudged(database: Database, { periodMs, judgedMs }: TimeGrid): Promise<Judged[]> {
  const newest = await newestEventTime(database);
  if (newest === undefined) return [];
  const from = new Date(windowStart(newest - UNJUDGED_MS, periodMs));
  const [{ first, last }] = await database.query<Record<'first' | 'last', Date | null>>(
    'select min(period_start) as first, max(period_start) as last from spikewatch_traffic',
  );
  const tailFrom = new Date(Math.max(+from, last ? +last + periodMs : 0));
  const counts = (from: string, to: string) =>
    `select window_start, event_count from user_activity_summary where window_seconds = $1 and ${during('window_start', from, to)} and ${from} < ${to}`;
  return byTime(database, (connection) =>
    connection.query<Judged>(
      `select date_bin($2 * interval '1 ms', window_start, timestamptz 'epoch') as start,
            sum(event_count)::float8 as event_count, null as expected, null as low, null as high
     from (${counts('$3', '$4')} union all ${counts('$5', '$6')}) windows
     group by 1 order by 1`,
      [Math.max(...judgedMs) / 1000, periodMs, from, first ?? from, tailFrom, new Date(newest + 1)],
    ),
  );
}
