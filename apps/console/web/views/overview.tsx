import type { ViewProps } from '.';
import { download, useAction, useLive } from '../api';
import { Card, Choice, Empty, Failure, Figure, Loaded, Notice } from '../components/basics';
import { IncidentList } from '../components/incident-list';
import { rangeOf } from '../components/range';
import { TrafficChart } from '../components/traffic-chart';
import { amount, bytes, per } from '../format';
import { href, setQuery } from '../router';
import type { Traffic } from '../types';

const STATES: [string, string][] = [
  ['', 'All'],
  ['open', 'Open'],
  ['resolved', 'Resolved'],
];
const SEVERITIES = { '': 'Any severity', medium: 'Medium and up', high: 'High and up', critical: 'Critical' };

export function Overview({ query, status }: ViewProps) {
  const isEmpty = status?.events_stored === 0;
  return (
    <>
      <h1 class="unseen">Overview</h1>
      {status?.warming_up && !isEmpty && (
        <Notice tone="quiet" title="The detector is warming up.">
          It raises no incident until it has seen a few minutes of traffic.
        </Notice>
      )}
      <dl class="card figures">
        <Figure
          label="Open incidents"
          tone={status?.open_incidents ? 'bad' : undefined}
          note={status?.open_incidents ? <a href={href('', { state: 'open' })}>Show only these</a> : 'All quiet'}
        >
          {status && amount(status.open_incidents)}
        </Figure>
        <Figure label="Events a second" note={status && `${amount(status.users_tracked)} known users`}>
          {status && amount(status.events_per_second)}
        </Figure>
        <Figure label="Events stored" note={status && `${bytes(status.storage.bytes)} in Postgres`}>
          {status && amount(status.events_stored)}
        </Figure>
        <Figure
          label="Dead letters"
          note={status?.dead_letters ? <a href={href('quality')}>See why</a> : 'None waiting'}
        >
          {status && amount(status.dead_letters)}
        </Figure>
      </dl>
      {isEmpty ? <FirstEvent /> : <TrafficCard query={query} />}
      <Incidents query={query} />
    </>
  );
}

function FirstEvent() {
  // As `spikewatch up` lays out its ports.
  const ingest = `http://${location.hostname}:${location.port ? Number(location.port) - 1 : 8080}`;
  return (
    <Card title="No events yet" note="Send one to the ingest service, and it shows here within seconds.">
      <pre class="command">{`curl ${ingest}/v1/events -d '{"user_id": "ada", "event_type": "click", "timestamp": '$(date +%s)'}'`}</pre>
      <p class="quiet">
        Or send a file with <code>spikewatch send FILE</code>, or made-up traffic with{' '}
        <code>spikewatch simulate --live --url {ingest}</code>. If ingest has a token, add{' '}
        <code>-H "Authorization: Bearer $INGEST_TOKEN"</code>.
      </p>
    </Card>
  );
}

function TrafficCard({ query }: { query: URLSearchParams }) {
  const { minutes, control } = rangeOf(query, [60, 360, 1440, 10_080]);
  const live = useLive<Traffic>('traffic', { minutes }, minutes > 360 ? 30_000 : undefined);
  return (
    <Card title="Traffic" note={`Events of all users ${per(live.data?.period_seconds ?? 60)}`} tools={control}>
      <Loaded live={live}>{(traffic) => <TrafficChart traffic={traffic} />}</Loaded>
    </Card>
  );
}

function Incidents({ query }: { query: URLSearchParams }) {
  const [q, state, severity] = ['q', 'state', 'severity'].map((name) => query.get(name) ?? '');
  const filter = { q: q.trim(), state, severity };
  const { busy, error, run } = useAction();
  const tools = (
    <>
      <input
        type="search"
        aria-label="Search incidents"
        placeholder="Search user or reason"
        value={q}
        maxLength={1024}
        onInput={(event) => setQuery({ q: event.currentTarget.value })}
      />
      <Choice label="State" options={STATES} value={state} onChange={(state) => setQuery({ state })} />
      <select
        aria-label="Severity"
        value={severity}
        onChange={(event) => setQuery({ severity: event.currentTarget.value })}
      >
        {Object.entries(SEVERITIES).map(([value, name]) => (
          <option key={value} value={value}>
            {name}
          </option>
        ))}
      </select>
      <button aria-busy={busy} onClick={() => run(() => download('incidents.csv', filter))}>
        Export CSV
      </button>
    </>
  );
  const empty =
    q || state || severity ? (
      <Empty title="No incident matches">
        <a href={href('')}>Clear the filters</a>
      </Empty>
    ) : (
      <Empty title="No incidents">One appears here as soon as a user, or the whole stream, crosses its line.</Empty>
    );
  return (
    <Card title="Incidents" tools={tools}>
      <Failure error={error} />
      <IncidentList filter={filter} limit={20} empty={empty} />
    </Card>
  );
}
