import type { ViewProps } from '.';
import { useLive } from '../api';
import { Card, Empty, Heading, Loaded } from '../components/basics';
import { Chart } from '../components/chart';
import type { Trace } from '../components/plot-options';
import { rangeOf } from '../components/range';
import { amount, per } from '../format';
import type { Quality } from '../types';
import { DeadLetters } from './dead-letters';

const COLOURS = 6;

export function QualityView({ query }: ViewProps) {
  const { minutes, control } = rangeOf(query, [15, 60, 360, 1440]);
  return (
    <>
      <Heading title="Data quality" note="What became of every record">
        {control}
      </Heading>
      <Loaded live={useLive<Quality>('quality', { minutes }, minutes > 60 ? 15_000 : undefined)}>
        {({ accounts, reasons, history }) => (
          <>
            <div class="columns">
              <Stack
                title="Dead letters by reason"
                history={history}
                parts={history.dead_letters.map(({ dq_reason, counts }) => [dq_reason, counts])}
              />
              <Stack
                title="Late and duplicate events"
                history={history}
                parts={[
                  ['Late, and still counted', history.late],
                  ['Duplicates, dropped', history.duplicates],
                ]}
              />
            </div>
            <DeadLetters reasons={reasons} reason={query.get('reason') ?? undefined} />
            <Accounts accounts={accounts} />
          </>
        )}
      </Loaded>
    </>
  );
}

function Stack({ title, history, parts }: { title: string; history: Quality['history']; parts: [string, number[]][] }) {
  const { from, step_seconds: step } = history;
  let heights = history.late.map(() => 0);
  const traces = parts.map(([label, readings], index): Trace => {
    heights = heights.map((height, at) => height + readings[at]);
    return { label, readings, values: heights, shape: 'bars', colour: `series-${index % COLOURS}` };
  });
  const times = heights.map((_, index) => Date.parse(from) / 1000 + index * step);
  const total = heights.reduce((sum, height) => sum + height, 0);
  return (
    <Card title={title} note={total > 0 && `${amount(total)} in this range, shown ${per(step)}`}>
      {total > 0 ? (
        <Chart label={title} height={170} plot={{ times, step, traces: traces.reverse() }} />
      ) : (
        <Empty title="None in this range" />
      )}
    </Card>
  );
}

function Accounts({ accounts }: Pick<Quality, 'accounts'>) {
  const { in_flight, late, replayed } = accounts;
  const state =
    in_flight === 0 ? (
      <span class="state good">Balanced</span>
    ) : (
      <span class="state quiet">Events are on their way</span>
    );
  return (
    <div class="columns">
      <Card title="Every record read" note={`Since the start, with ${amount(replayed)} replayed`} tools={state}>
        <Sum
          parts={{
            Stored: accounts.stored,
            'Dead letters': accounts.dead_lettered,
            'Filtered out by type': accounts.filtered,
            Duplicates: accounts.duplicates,
            'Replayed more than once': accounts.replay_repeats,
            [in_flight < 0 ? 'Stored before the validator’s next commit' : 'On the way to being stored']: in_flight,
          }}
          total={['Read', accounts.read]}
        />
      </Card>
      <Card title="Every event stored" note={`Since the start, with ${amount(late)} late`}>
        <Sum
          parts={{
            Stored: accounts.stored,
            'Erased on request': -accounts.forgotten,
            'Deleted by retention': -accounts.expired,
          }}
          total={['In the table now', accounts.events_stored]}
        />
      </Card>
    </div>
  );
}

const Sum = ({ parts, total }: { parts: Record<string, number>; total: [string, number] }) => (
  <dl class="facts sum">
    {[...Object.entries(parts), total].map(([label, count]) => (
      <div key={label}>
        <dt>{label}</dt>
        <dd>{amount(count)}</dd>
      </div>
    ))}
  </dl>
);
