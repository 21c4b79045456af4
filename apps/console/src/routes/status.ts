import { deliveryHealth } from '@spikewatch/store';
import { readAccounts } from '../accounts';
import type { Routes } from '../api';
import { Rationed } from '../rationed';
import { Pipeline } from '../schemas/pipeline';
import { Status } from '../schemas/status';
import { readStorage } from '../storage';

interface Tallies {
  dead_letters: number;
  open_incidents: number;
  users_tracked: number;
  warming_up: boolean;
}

const TALLIES = `select (select count(*) from dead_letters where replayed_at is null) as dead_letters,
    (select count(*) from incidents where ended_at is null) as open_incidents,
    coalesce(sum((status->>'users')::bigint), 0)::bigint as users_tracked,
    coalesce(bool_or((status->>'warmingUp')::boolean), true) as warming_up
  from spikewatch_positions where stage = 'anomaly-scorer'`;

export const statusRoutes: Routes = (api, { database, monitor }) => {
  const sizes = new Rationed(() => readStorage(database), 1000);

  api.get(
    '/status',
    { schema: { summary: 'Totals, health and storage of the installation', response: { 200: Status } } },
    async () => {
      const [{ events_stored }, [tallies], { verdict, stages }, receivers, storage] = await Promise.all([
        readAccounts(database),
        database.query<Tallies>(TALLIES),
        monitor.describe(),
        deliveryHealth(database),
        sizes.get(),
      ]);
      return {
        events_stored,
        ...tallies,
        events_per_second: stages[0].per_second,
        pipeline: verdict,
        receivers,
        storage,
      };
    },
  );

  api.get(
    '/pipeline',
    { schema: { summary: 'The load on each stage and partition, and the bottleneck', response: { 200: Pipeline } } },
    () => monitor.describe(),
  );
};
