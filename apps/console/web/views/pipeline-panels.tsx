import { Card, Empty, When } from '../components/basics';
import { type Column, Table } from '../components/table';
import { amount, bytes, sentenceCase } from '../format';
import type { Status } from '../types';

const LARGEST_TABLES = 5;

type Stored = Status['storage'];

const TABLES: Column<Stored['tables'][number]>[] = [
  { title: 'Table', kind: 'wide', cell: ({ name }) => <samp>{name}</samp> },
  { title: 'Size', kind: 'number', cell: (table) => bytes(table.bytes) },
  { title: 'A day', kind: 'number', cell: ({ bytes_per_day: growth }) => growth && `+${bytes(growth)}` },
];

const DELETIONS: Column<Stored['deletions'][number]>[] = [
  { title: 'When', cell: ({ deleted_at }) => <When time={deleted_at} /> },
  { title: 'Cause', cell: ({ cause }) => sentenceCase(cause) },
  { title: 'Table', kind: 'wide', cell: ({ table_name }) => <samp>{table_name}</samp> },
  { title: 'Rows', kind: 'number', cell: ({ row_count }) => amount(row_count) },
];

export function Storage({ storage: { tables, deletions, ...total } }: { storage: Stored }) {
  const rest = tables.slice(LARGEST_TABLES).reduce((sum, table) => sum + table.bytes, 0);
  const rows = [...tables.slice(0, LARGEST_TABLES), { name: 'the others', bytes: rest, bytes_per_day: null }];
  const growth = total.bytes_per_day === null ? '' : `, growing by about ${bytes(total.bytes_per_day)} a day`;
  return (
    <div class="columns">
      <Card title="Storage" note={`${bytes(total.bytes)} in Postgres${growth}`}>
        <Table label="Tables" columns={TABLES} rows={rows} />
      </Card>
      <Card title="Recent deletions" note="By retention, or on request">
        {deletions.length > 0 ? (
          <Table label="Deletions" columns={DELETIONS} rows={deletions} />
        ) : (
          <Empty title="Nothing has been deleted">
            Events are kept until you set <code>EVENT_RETENTION</code>.
          </Empty>
        )}
      </Card>
    </div>
  );
}

const RECEIVERS: Column<Status['receivers'][number]>[] = [
  { title: 'Receiver', cell: ({ receiver }) => receiver },
  {
    title: 'State',
    cell: ({ failing, last_success_at }) =>
      failing ? (
        <span class="state bad">Failing</span>
      ) : last_success_at ? (
        <span class="state good">Working</span>
      ) : (
        <span class="state quiet">Not used yet</span>
      ),
  },
  { title: 'Waiting', kind: 'number', cell: ({ pending }) => amount(pending) },
  { title: 'Last delivered', cell: ({ last_success_at: time }) => time && <When time={time} ago /> },
  {
    title: 'Last error',
    kind: 'wide',
    cell: ({ last_error, last_error_at: time }) =>
      time && (
        <>
          <When time={time} ago />: {last_error}
        </>
      ),
  },
];

export const Receivers = ({ receivers }: Pick<Status, 'receivers'>) => (
  <Card title="Receivers">
    {receivers.length > 0 ? (
      <Table label="Receivers" columns={RECEIVERS} rows={receivers} />
    ) : (
      <Empty title="Alerts go to the alert topic only">
        To reach people, set <code>WEBHOOK_URL</code> or <code>ALERTMANAGER_URL</code>.
      </Empty>
    )}
  </Card>
);
