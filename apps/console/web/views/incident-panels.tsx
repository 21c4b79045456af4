import { useLive } from '../api';
import { Card, Empty, Loaded, type Tone, UserLink, When } from '../components/basics';
import { Shares } from '../components/shares';
import { type Column, Table } from '../components/table';
import { amount, counted, percent, sentenceCase } from '../format';
import type { Breakdown, IncidentDetail } from '../types';

/** What the incident's events are made of. */
export function Behind({ incident, path }: { incident: IncidentDetail; path: string }) {
  return (
    <Loaded live={useLive<Breakdown>(`${path}/breakdown`, {}, 4000)}>
      {({ events, partial, event_types, items, users, distinct_items }) => {
        const shares = (all: Breakdown['items'], name = (value: string) => <bdi>{value}</bdi>) => (
          <Shares
            of={all.map(({ value, count }) => ({
              name: value === null ? <span class="quiet">None given</span> : name(value),
              share: count / events,
              figure: `${amount(count)} · ${percent(count / events)}`,
            }))}
          />
        );
        const among = `Among ${partial ? 'the first ' : ''}${counted(events, 'event')}`;
        return (
          events > 0 && (
            <div class="columns">
              <Card title="Event types" note={among}>
                {shares(event_types)}
              </Card>
              <Card title="Items" note={counted(distinct_items, 'different item')}>
                {shares(items)}
              </Card>
              {incident.user_id === null && (
                <Card title="Users" note={among}>
                  {shares(users, (id) => (
                    <UserLink id={id} />
                  ))}
                </Card>
              )}
            </div>
          )
        );
      }}
    </Loaded>
  );
}

const TONES: Record<string, Tone> = { delivered: 'good', in_digest: 'good', retrying: 'bad', failed: 'bad' };

const COLUMNS: Column<IncidentDetail['deliveries'][number]>[] = [
  { title: 'Receiver', cell: ({ receiver }) => receiver },
  { title: 'Message', cell: ({ status }) => sentenceCase(status) },
  {
    title: 'Outcome',
    cell: ({ state }) => <span class={`state ${TONES[state] ?? 'quiet'}`}>{sentenceCase(state)}</span>,
  },
  { title: 'Time', cell: ({ finished_at, created_at }) => <When time={finished_at ?? created_at} /> },
  { title: 'Attempts', kind: 'number', cell: ({ attempts }) => attempts },
  { title: 'Next attempt', cell: ({ next_attempt_at: time }) => time && <When time={time} /> },
  { title: 'Last error', kind: 'wide', cell: ({ last_error }) => last_error },
];

export const Deliveries = ({ incident, hasReceivers }: { incident: IncidentDetail; hasReceivers: boolean }) => (
  <Card title="Deliveries">
    {incident.deliveries.length > 0 ? (
      <Table label="Deliveries" columns={COLUMNS} rows={incident.deliveries} />
    ) : (
      <Empty title="Published to the alert topic only">
        {!hasReceivers && (
          <>
            To reach people, set <code>WEBHOOK_URL</code> or <code>ALERTMANAGER_URL</code>.
          </>
        )}
      </Empty>
    )}
  </Card>
);
