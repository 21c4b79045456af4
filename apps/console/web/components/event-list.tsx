import { usePaged } from '../api';
import type { Query } from '../router';
import type { EventPage } from '../types';
import { Empty, Loaded, Pager, When } from './basics';
import { type Column, Table } from './table';

const COLUMNS: Column<EventPage['events'][number]>[] = [
  { title: 'Time', cell: (event) => <When time={event.event_timestamp} /> },
  { title: 'Type', cell: (event) => event.event_type },
  { title: 'Item', cell: (event) => event.item_id },
  { title: 'Attributes', kind: 'wide', cell: ({ attributes }) => attributes && <samp>{attributes}</samp> },
];

export function EventList({ filter }: { filter: Query }) {
  const page = usePaged<EventPage>('users/events', { ...filter, limit: 8 }, 5000);
  return (
    <Loaded live={page}>
      {({ events }) => (
        <>
          {events.length > 0 ? (
            <Table label="Events" columns={COLUMNS} rows={events} />
          ) : (
            <Empty title="No events are stored for this time" />
          )}
          <Pager of={page} />
        </>
      )}
    </Loaded>
  );
}
