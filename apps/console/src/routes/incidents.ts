import { Readable } from 'node:stream';
import { Type } from '@sinclair/typebox';
import { CSV_BYTE_ORDER_MARK, csvRow } from '@spikewatch/events';
import { incidentRange, newestEventTime, userSeries } from '../activity';
import type { Routes } from '../api';
import { breakDown } from '../event-queries';
import { describeIncident, findIncident, listIncidents } from '../incident-queries';
import { pageQuery } from '../schemas/common';
import { Breakdown, Incident, IncidentDetail, IncidentFilter, IncidentId, IncidentPage } from '../schemas/incidents';
import { Activity } from '../schemas/users';

const CSV_COLUMNS = Object.keys(Incident.properties) as (keyof Incident)[];
const CSV_PAGE_ROWS = 1000;

export const incidentRoutes: Routes = (api, { database, pipeline }) => {
  api.get(
    '/incidents',
    {
      schema: {
        summary: 'Incidents, newest first',
        querystring: Type.Object({ ...IncidentFilter.properties, ...pageQuery }),
        response: { 200: IncidentPage },
      },
    },
    ({ query }) => listIncidents(database, query),
  );

  api.get(
    '/incidents.csv',
    {
      schema: {
        summary: 'All incidents that match, as CSV that is safe in a spreadsheet',
        querystring: IncidentFilter,
        response: { 200: { content: { 'text/csv': { schema: Type.Unsafe<Readable>({ type: 'string' }) } } } },
      },
    },
    async ({ query }, reply) => {
      const pageAt = (cursor?: string) => listIncidents(database, { ...query, limit: CSV_PAGE_ROWS, cursor });
      // Read before the answer begins, so that a failure is still an error status.
      const first = await pageAt();
      async function* lines() {
        yield CSV_BYTE_ORDER_MARK + csvRow(CSV_COLUMNS);
        for (let page = first; ; page = await pageAt(page.next)) {
          yield page.incidents.map((incident) => csvRow(CSV_COLUMNS.map((column) => incident[column]))).join('');
          if (page.next === null) return;
        }
      }
      reply.type('text/csv; charset=utf-8').header('content-disposition', 'attachment; filename="incidents.csv"');
      return Readable.from(lines());
    },
  );

  api.get(
    '/incidents/:id',
    {
      schema: {
        summary: 'One incident, with its deliveries and silences',
        params: IncidentId,
        response: { 200: IncidentDetail },
      },
    },
    ({ params }) => describeIncident(database, params.id),
  );

  api.get(
    '/incidents/:id/activity',
    {
      schema: {
        summary: "The user's counts around an incident; none for an incident of the whole stream",
        params: IncidentId,
        response: { 200: Activity },
      },
    },
    async ({ params }) => {
      const [incident, newest = 0] = await Promise.all([findIncident(database, params.id), newestEventTime(database)]);
      const { user_id: userId } = incident;
      if (userId === null) return { series: [] };
      const seriesOf = (windowMs: number) =>
        userSeries(database, userId, windowMs, ...incidentRange(incident, windowMs, newest));
      return { series: await Promise.all(pipeline.grid.judgedMs.map(seriesOf)) };
    },
  );

  api.get(
    '/incidents/:id/breakdown',
    {
      schema: {
        summary: 'The commonest event types, items and users among the events behind an incident',
        params: IncidentId,
        response: { 200: Breakdown },
      },
    },
    async ({ params }) => breakDown(database, await findIncident(database, params.id)),
  );
};
