import { accessSettings, defineService, hasBearerToken } from '@spikewatch/service';

export const consoleService = defineService({
  name: 'console',
  settings: { access: accessSettings('CONSOLE_TOKEN') },
  create({ http, database, isPrepared }, { access }) {
    http.addHook('onRequest', async (request, reply) => {
      if (!request.routeOptions.url?.startsWith('/v1/')) return;
      if (access.token && !hasBearerToken(request.headers, access.token)) {
        await reply.code(401).send({ error: 'unauthorized', message: 'Send CONSOLE_TOKEN as a bearer token.' });
      } else if (!isPrepared()) await reply.code(503).send({ error: 'starting', message: 'Still starting.' });
    });
    http.get<{ Querystring: { user_id?: string; cursor?: string } }>('/v1/incidents', async ({ query }) => {
      const incidents = await database.query(
        `select * from incidents where ($1::text is null or user_id = $1)
           and ($2::text is null or (started_at, id) < (select started_at, id from incidents where id = $2))
         order by started_at desc, id desc limit 100`,
        [query.user_id, query.cursor],
      );
      return { incidents, next: incidents[99]?.id ?? null };
    });
    http.get('/v1/status', async () => {
      const [status] = await database.query(
        `select ((select coalesce(sum((totals->>'stored')::bigint), 0) from spikewatch_positions where stage = 'aggregator')
           - (select coalesce(sum(row_count), 0) from spikewatch_deletions where table_name = 'user_events'))::bigint as events_stored,
           (select count(*) from dead_letters where replayed_at is null) as dead_letters`,
      );
      return status;
    });
    return { run: async () => {} };
  },
});
