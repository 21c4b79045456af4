import { useState } from 'preact/hooks';
import { change, useAction, usePaged } from '../api';
import { Card, Empty, Failure, Heading, Loaded, Pager, UserLink, When } from '../components/basics';
import { SilenceDialog } from '../components/silence-dialog';
import { type Column, Table } from '../components/table';
import { sentenceCase } from '../format';
import type { Silence, SilencePage } from '../types';

const coverOf = ({ user_id, pattern }: Silence) =>
  user_id !== null ? (
    <UserLink id={user_id} />
  ) : pattern !== null ? (
    <code>{pattern}</code>
  ) : (
    <strong>Everything</strong>
  );

const COLUMNS: Column<Silence>[] = [
  { title: 'Covers', cell: coverOf },
  {
    title: 'State',
    cell: ({ state }) => <span class={`state ${state === 'active' ? 'warn' : 'quiet'}`}>{sentenceCase(state)}</span>,
  },
  { title: 'From', cell: ({ starts_at }) => <When time={starts_at} /> },
  { title: 'Until', cell: ({ ends_at }) => <When time={ends_at} /> },
  { title: 'Comment', kind: 'wide', cell: ({ comment }) => comment || null },
];

export function SilencesView() {
  const [isAdding, setAdding] = useState(false);
  const { error, run } = useAction();
  const end: Column<Silence> = {
    title: 'Action',
    cell: ({ id }) => (
      <button class="link" onClick={() => run(() => change('DELETE', `silences/${id}`))}>
        End now
      </button>
    ),
  };
  return (
    <>
      <Heading
        title="Silences"
        note="Hold back messages during a load test or a sale. Incidents are still found and shown."
      >
        <button class="primary" onClick={() => setAdding(true)}>
          New silence…
        </button>
      </Heading>
      {isAdding && <SilenceDialog onClose={() => setAdding(false)} />}
      <Failure error={error} />
      <List title="In force or planned" active columns={[...COLUMNS, end]} empty="Nothing is silenced" />
      <List title="Ended" active={false} columns={COLUMNS} empty="None yet" />
    </>
  );
}

function List({
  title,
  active,
  columns,
  empty,
}: {
  title: string;
  active: boolean;
  columns: Column<Silence>[];
  empty: string;
}) {
  const page = usePaged<SilencePage>('silences', { active, limit: 20 });
  return (
    <Card title={title}>
      <Loaded live={page}>
        {({ silences }) =>
          silences.length > 0 ? (
            <Table label={title} columns={columns} rows={silences} keyOf={({ id }) => id} />
          ) : (
            <Empty title={empty} />
          )
        }
      </Loaded>
      <Pager of={page} />
    </Card>
  );
}
