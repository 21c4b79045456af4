import { acknowledge, markExpected, type Database } from '@spikewatch/store';
import { sendCommand } from '@spikewatch/stream';
import { windowStart } from '@spikewatch/windows';
import type { Routes } from '../api';
import { ApiError } from '../errors';
import { describeIncident, findIncident, type SpannedIncident } from '../incident-queries';
import { byUser, during } from '../indexes';
import { IncidentDetail, IncidentId } from '../schemas/incidents';

export const incidentActionRoutes: Routes = (api, { database, log, topics, pipeline }) => {
  const schemaOf = (summary: string) => ({ summary, params: IncidentId, response: { 200: IncidentDetail } });

  api.post(
    '/incidents/:id/acknowledge',
    { schema: schemaOf('Says that someone is looking at an incident') },
    async ({ params: { id } }) => {
      await acknowledge(database, id);
      return describeIncident(database, id);
    },
  );

  api.post(
    '/incidents/:id/expected',
    { schema: schemaOf("Makes the detector accept an incident's level, and acknowledges it") },
    async ({ params: { id } }) => {
      const incident = await findIncident(database, id);
      if (incident.kind === 'feed_stopped' || incident.kind === 'dead_letters') {
        throw new ApiError(
          409,
          'no_level',
          'This incident is about the feed, not a level of traffic. Silence it instead.',
        );
      }
      const { user_id: userId } = incident;
      const sizes = userId === null ? [incident.window_seconds * 1000] : pipeline.grid.judgedMs;
      // The log comes first: if it is down, the incident must not look as if the detector had been told.
      for (const windowMs of sizes) {
        const count = await levelOf(database, incident, windowMs);
        if (count !== null)
          await sendCommand(log, topics, pipeline.shards, { type: 'expect', userId, windowMs, count });
      }
      await markExpected(database, id);
      return describeIncident(database, id);
    },
  );
};

/** The incident's highest count in windows of this size, whether or not they crossed their line; a drop's lowest. */
async function levelOf(database: Database, incident: SpannedIncident, windowMs: number): Promise<number | null> {
  const { id, kind, user_id, span } = incident;
  const [{ level }] = await byUser(database, (connection) =>
    connection.query<{ level: number | null }>(
      `select ${kind === 'drop' ? 'min' : 'max'}(event_count) as level from (
       select event_count from incidents where id = $1 and window_seconds = $2
       union all select event_count from anomalous_events where incident_id = $1 and window_seconds = $2
       union all select event_count from user_activity_summary
         where user_id = $3 and window_seconds = $2 and ${during('window_start', '$4', '$5')}) counts`,
      [id, windowMs / 1000, user_id, new Date(windowStart(span.from.getTime(), windowMs)), span.to],
    ),
  );
  return level;
}
