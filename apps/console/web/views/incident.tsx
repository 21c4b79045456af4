import type { ViewProps } from '.';
import { useLive } from '../api';
import { ActivityChart } from '../components/activity-chart';
import { Card, Figure, Loaded, Notice, Prose, UserLink, When } from '../components/basics';
import { EventList } from '../components/event-list';
import { IncidentState, secondsOf, Severity, subjectOf } from '../components/incident-list';
import { ProfilePanels } from '../components/profile';
import { TrafficChart } from '../components/traffic-chart';
import { amount, moment, per, span } from '../format';
import { href } from '../router';
import type { Activity, Baseline, IncidentDetail, Traffic } from '../types';
import { IncidentActions } from './incident-actions';
import { Behind, Deliveries } from './incident-panels';

type Props = { incident: IncidentDetail; path: string };

const isAboutFeed = ({ kind }: IncidentDetail) => kind === 'feed_stopped' || kind === 'dead_letters';

export function IncidentView({ id, status }: ViewProps) {
  const path = `incidents/${id}`;
  return (
    <Loaded live={useLive<IncidentDetail>(path)}>
      {(incident) => {
        const { user_id: userId, silences } = incident;
        return (
          <>
            <div class="heading">
              <div>
                <p class="states">
                  <Severity of={incident} />
                  <IncidentState of={incident} />
                </p>
                <h1>
                  {userId === null ? (
                    subjectOf(incident)
                  ) : (
                    <>
                      <span class="quiet">User</span> <UserLink id={userId} />
                    </>
                  )}
                </h1>
              </div>
              <IncidentActions incident={incident} path={path} hasLevel={!isAboutFeed(incident)} />
            </div>
            <p class="reason">
              <Prose text={incident.reason} />{' '}
              {incident.kind === 'dead_letters' && <a href={href('quality')}>See the dead letters</a>}
            </p>
            {silences.length > 0 && (
              <Notice tone="quiet" title={`Silenced until ${moment(silences[0].ends_at)}.`}>
                <bdi>{silences[0].comment}</bdi> <a href={href('silences')}>See the silences</a>
              </Notice>
            )}
            <Figures incident={incident} />
            {userId === null ? <StreamChart incident={incident} /> : <UserCharts incident={incident} path={path} />}
            {!isAboutFeed(incident) && <Behind incident={incident} path={path} />}
            {userId !== null && <ProfilePanels userId={userId} />}
            {userId !== null && (
              <Card title="Sample events" note="From the incident, newest first">
                <EventList filter={{ user_id: userId, ...incident.span }} />
              </Card>
            )}
            <Deliveries incident={incident} hasReceivers={status?.receivers.length !== 0} />
          </>
        );
      }}
    </Loaded>
  );
}

function Figures({ incident }: { incident: IncidentDetail }) {
  const { event_count, expected_count, limit_count, window_seconds, started_at, ended_at, window_start } = incident;
  // The newest window of an open incident may end in the future.
  const until = ended_at ?? new Date(Math.min(Date.now(), Date.parse(incident.span.to))).toISOString();
  return (
    <dl class="card figures">
      {!isAboutFeed(incident) && (
        <>
          <Figure
            label={`Worst ${span(window_seconds)}`}
            tone="bad"
            note={
              <>
                at <When time={window_start} />
              </>
            }
          >
            {amount(event_count)}
          </Figure>
          <Figure label="Expected" note={`the line is at ${amount(limit_count)}`}>
            {amount(expected_count)}
          </Figure>
        </>
      )}
      <Figure label="Started" note={<When time={started_at} />}>
        <When time={started_at} ago />
      </Figure>
      <Figure
        label={ended_at ? 'Lasted' : 'So far'}
        note={
          <>
            {ended_at ? 'until' : 'last over the line at'} <When time={until} />
          </>
        }
      >
        {span(secondsOf(incident, until))}
      </Figure>
    </dl>
  );
}

function UserCharts({ incident, path }: Props) {
  const baseline = useLive<Baseline>('users/baseline', { user_id: incident.user_id }, 15_000).data;
  return (
    <Loaded live={useLive<Activity>(`${path}/activity`)}>
      {({ series }) => (
        <div class="columns">
          {series.map((one) => (
            <Card key={one.window_seconds} title={`Events ${per(one.window_seconds)}`}>
              <ActivityChart series={one} baseline={baseline} incidentId={incident.id} />
            </Card>
          ))}
        </div>
      )}
    </Loaded>
  );
}

const AROUND_MINUTES = { before: 45, after: 15, most: 1440 };

function StreamChart({ incident }: { incident: IncidentDetail }) {
  const [from, to] = [Date.parse(incident.span.from), Date.parse(incident.span.to)];
  const minutes = Math.min(
    AROUND_MINUTES.most,
    Math.ceil((to - from) / 60_000) + AROUND_MINUTES.before + AROUND_MINUTES.after,
  );
  const live = useLive<Traffic>('traffic', { minutes, to: new Date(to + AROUND_MINUTES.after * 60_000).toISOString() });
  return (
    <Card title="Traffic" note="Events of all users, with the incident shaded">
      <Loaded live={live}>{(traffic) => <TrafficChart traffic={traffic} shaded={[[from / 1000, to / 1000]]} />}</Loaded>
    </Card>
  );
}
