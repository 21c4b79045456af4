import { Type } from '@sinclair/typebox';
import { createSilence, endSilence, InvalidSilenceError, listSilences } from '@spikewatch/store';
import type { Routes } from '../api';
import { pageOf, readIdCursor } from '../cursor';
import { badRequest, givenTime, notFound } from '../errors';
import { Flag, GivenId, pageQuery } from '../schemas/common';
import { NewSilence, Silence, SilencePage } from '../schemas/silences';

export const silenceRoutes: Routes = (api, { database }) => {
  api.get(
    '/silences',
    {
      schema: {
        summary: 'Silences, newest first',
        querystring: Type.Object({
          active: Type.Optional(Flag('Those that have not ended, or those that have.')),
          ...pageQuery,
        }),
        response: { 200: SilencePage },
      },
    },
    async ({ query: { active, limit, cursor } }) => {
      const found = await listSilences(database, { active, before: readIdCursor(cursor), limit: limit + 1 });
      const { rows, next } = pageOf(found, limit, ({ id }) => [id]);
      return { silences: rows, next };
    },
  );

  api.post(
    '/silences',
    {
      schema: {
        summary: 'Holds back messages about a user, a pattern of users or, with neither, everything',
        body: NewSilence,
        response: { 201: Silence },
      },
    },
    async ({ body: { user_id: userId, pattern, starts_at, ends_at, comment = '' } }, reply) => {
      const wanted = { userId, pattern, startsAt: givenTime(starts_at), endsAt: givenTime(ends_at), comment };
      const silence = await createSilence(database, wanted).catch((error: unknown) => {
        throw error instanceof InvalidSilenceError ? badRequest(error.message) : error;
      });
      return reply.code(201).send(silence);
    },
  );

  api.delete(
    '/silences/:id',
    { schema: { summary: 'Ends a silence now', params: Type.Object({ id: GivenId }), response: { 200: Silence } } },
    async ({ params }) => {
      const silence = await endSilence(database, params.id);
      if (!silence) throw notFound('There is no such silence.');
      return silence;
    },
  );
};
