import { useState } from 'preact/hooks';
import { useLive } from '../api';
import { ActivityChart } from '../components/activity-chart';
import { Card, Empty, Figure, Heading, Loaded, When } from '../components/basics';
import { EventList } from '../components/event-list';
import { IncidentList } from '../components/incident-list';
import { ProfilePanels } from '../components/profile';
import { rangeOf } from '../components/range';
import { SilenceDialog } from '../components/silence-dialog';
import { amount, per, span } from '../format';
import { href, setQuery } from '../router';
import type { Baseline, History } from '../types';

export function UserView({ id, query }: { id: string; query: URLSearchParams }) {
  const [isSilencing, setSilencing] = useState(false);
  const { minutes, control } = rangeOf(query, [15, 60, 360, 1440, 10_080]);
  const to = query.get('to');
  const history = useLive<History>('users/activity', { user_id: id, minutes, to }, minutes > 60 ? 15_000 : undefined);
  const baseline = useLive<Baseline>('users/baseline', { user_id: id }, 5000).data;
  return (
    <>
      <Heading
        title={
          <>
            <span class="quiet">User</span> <bdi>{id}</bdi>
          </>
        }
      >
        <button onClick={() => setSilencing(true)}>Silence…</button>
      </Heading>
      {isSilencing && <SilenceDialog userId={id} onClose={() => setSilencing(false)} />}
      <Loaded live={history}>
        {({ last_seen, series }) => {
          if (!last_seen) {
            return (
              <div class="card">
                <Empty title="No events of this user are stored">
                  An id must match exactly, in letter case too. <a href={href('users')}>Look up another</a>
                </Empty>
              </div>
            );
          }
          const [end, spanMs] = [Date.parse(to ?? last_seen), minutes * 60_000];
          const moveTo = (ms: number) =>
            setQuery({ to: ms < Date.parse(last_seen) ? new Date(ms).toISOString() : null });
          const tools = (
            <>
              <button onClick={() => moveTo(end - spanMs)}>Earlier</button>
              <button disabled={!to} onClick={() => moveTo(end + spanMs)}>
                Later
              </button>
              {control}
            </>
          );
          return (
            <>
              <dl class="card figures">
                <BaselineFigures baseline={baseline} />
                <Figure label="Last seen" note={<When time={last_seen} />}>
                  <When time={last_seen} ago />
                </Figure>
                <Figure label="Events" note={`in the ${span(minutes * 60)} shown`}>
                  {amount(series[0].counts.reduce((sum, count) => sum + count, 0))}
                </Figure>
              </dl>
              <Card
                title="History"
                note={
                  <>
                    Up to <When time={to ?? last_seen} />
                  </>
                }
                tools={tools}
              >
                {series.map((one) => (
                  <div key={one.window_seconds}>
                    <h3>Events {per(one.window_seconds)}</h3>
                    <ActivityChart series={one} baseline={baseline} />
                  </div>
                ))}
              </Card>
            </>
          );
        }}
      </Loaded>
      {history.data && <ProfilePanels userId={id} />}
      <Card title="Incidents">
        <IncidentList filter={{ user_id: id }} limit={10} empty={<Empty title="This user has had no incident" />} />
      </Card>
      {history.data?.last_seen && (
        <Card title="Events" note="Newest first">
          <EventList filter={{ user_id: id, to }} />
        </Card>
      )}
    </>
  );
}

const BASES = { own: 'Usual peak', newcomer: 'A newcomer’s peak', mean: 'Everyone’s mean', none: 'Expected' };
const SETTERS = { detector: '', fixed: ', a fixed limit', feedback: ', as accepted' };

function BaselineFigures({ baseline }: { baseline?: Baseline }) {
  if (!baseline?.lines.length) {
    const why =
      baseline &&
      (baseline.available
        ? 'None: the detector is warming up, or ignores this user'
        : 'No scorer answers for this user');
    return <Figure label="Baseline" note={why} />;
  }
  return (
    <>
      {baseline.lines.map(({ window_seconds, expected_count, limit_count, basis, set_by }) => (
        <Figure
          key={window_seconds}
          label={`${BASES[basis]} in ${span(window_seconds)}`}
          note={`the line is at ${amount(limit_count)}${SETTERS[set_by]}`}
        >
          {amount(expected_count)}
        </Figure>
      ))}
    </>
  );
}
