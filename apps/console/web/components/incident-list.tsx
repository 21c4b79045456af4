import type { ComponentChildren } from 'preact';
import { usePaged } from '../api';
import { sentenceCase, span } from '../format';
import { incidentHref, type Query } from '../router';
import type { Incident, IncidentPage } from '../types';
import { Loaded, Pager, Prose, When } from './basics';

const WHOLE_STREAM = {
  surge: 'Traffic surge',
  drop: 'Traffic drop',
  feed_stopped: 'Feed stopped',
  dead_letters: 'Many dead letters',
};

export const subjectOf = ({ kind, user_id }: Incident) => (kind === 'user' ? user_id : WHOLE_STREAM[kind]);

export const Severity = ({ of: { severity } }: { of: Incident }) => (
  <span class={`severity ${severity}`}>{sentenceCase(severity)}</span>
);

export const secondsOf = ({ started_at, ended_at }: Incident, until = started_at) =>
  Math.max(1, (Date.parse(ended_at ?? until) - Date.parse(started_at)) / 1000);

export const IncidentState = ({ of: incident }: { of: Incident }) => (
  <span class="states">
    {incident.ended_at ? <span class="state quiet">Resolved</span> : <span class="state bad">Open</span>}
    {incident.silenced && <span class="tag">Silenced</span>}
    {incident.acknowledged_at && <span class="tag">{incident.expected_at ? 'Expected' : 'Acknowledged'}</span>}
    {incident.late && (
      <span class="tag" title="Its events arrived late">
        Late
      </span>
    )}
  </span>
);

export function IncidentList({ filter, limit, empty }: { filter: Query; limit: number; empty: ComponentChildren }) {
  const page = usePaged<IncidentPage>('incidents', { ...filter, limit });
  return (
    <Loaded live={page}>
      {({ incidents }) => (
        <>
          {incidents.length === 0 ? (
            empty
          ) : (
            <ul class="incidents">
              {incidents.map((incident) => (
                <li key={incident.id}>
                  <a href={incidentHref(incident.id)}>
                    <Severity of={incident} />
                    <span class="what">
                      <strong>
                        <bdi>{subjectOf(incident)}</bdi>
                      </strong>
                      <span class="quiet">
                        <Prose text={incident.reason} />
                      </span>
                    </span>
                    <IncidentState of={incident} />
                    <span class="when quiet">
                      <When time={incident.started_at} ago />
                      {incident.ended_at && <span>for {span(secondsOf(incident))}</span>}
                    </span>
                  </a>
                </li>
              ))}
            </ul>
          )}
          <Pager of={page} />
        </>
      )}
    </Loaded>
  );
}
