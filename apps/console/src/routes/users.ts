import { Type } from '@sinclair/typebox';
import { readAccounts } from '../accounts';
import { userSeries } from '../activity';
import type { Routes } from '../api';
import { badRequest, givenTime } from '../errors';
import { busiestUsers, lastSeen, listEvents } from '../event-queries';
import { GivenText, GivenTime, Minutes, pageQuery } from '../schemas/common';
import { Baseline, BusiestUsers, EventPage, History } from '../schemas/users';

const WEEK_MINUTES = 7 * 24 * 60;
/** A week of minutes. A window size that would give more counts is left out. */
const MOST_WINDOWS = WEEK_MINUTES;

/** A user id goes in the query, because browsers and proxies rewrite a path segment such as `..` or `a%2Fb`. */
const user_id = GivenText('The id of a user.');

export const userRoutes: Routes = (api, { database, pipeline, baselines }) => {
  api.get(
    '/users/busiest',
    {
      schema: {
        summary: 'The users with the most stored events, estimated from a sample',
        response: { 200: BusiestUsers },
      },
    },
    async () => ({ users: await busiestUsers(database, (await readAccounts(database)).events_stored) }),
  );

  api.get(
    '/users/activity',
    {
      schema: {
        summary: `A user's counts, in each judged window size that gives at most ${MOST_WINDOWS} of them`,
        querystring: Type.Object({
          user_id,
          minutes: Minutes(WEEK_MINUTES),
          to: Type.Optional(GivenTime("By default just after the user's newest event.")),
        }),
        response: { 200: History },
      },
    },
    async ({ query }) => {
      const spanMs = query.minutes * 60_000;
      const { judgedMs } = pipeline.grid;
      const sizes = judgedMs.filter((windowMs) => spanMs / windowMs <= MOST_WINDOWS);
      if (sizes.length === 0) {
        throw badRequest(
          `With these WINDOWS, minutes can be ${(MOST_WINDOWS * Math.max(...judgedMs)) / 60_000} at most.`,
        );
      }
      const last_seen = await lastSeen(database, query.user_id);
      const to = givenTime(query.to)?.getTime() ?? (last_seen?.getTime() ?? Date.now()) + 1;
      const seriesOf = (windowMs: number) => userSeries(database, query.user_id, windowMs, to - spanMs, to);
      return { last_seen, series: await Promise.all(sizes.map(seriesOf)) };
    },
  );

  api.get(
    '/users/baseline',
    {
      schema: {
        summary: 'What the detector expects of a user now, and where its lines are',
        querystring: Type.Object({ user_id }),
        response: { 200: Baseline },
      },
    },
    ({ query }) => baselines.of(query.user_id),
  );

  api.get(
    '/users/events',
    {
      schema: {
        summary: "A user's events, newest first",
        querystring: Type.Object({
          user_id,
          from: Type.Optional(GivenTime('At or after this time.')),
          to: Type.Optional(GivenTime('Before this time.')),
          ...pageQuery,
        }),
        response: { 200: EventPage },
      },
    },
    ({ query: { user_id: userId, from, to, limit, cursor } }) =>
      listEvents(database, { userId, from: givenTime(from), to: givenTime(to), limit, cursor }),
  );
};
