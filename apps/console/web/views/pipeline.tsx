import type { ViewProps } from '.';
import { useLive } from '../api';
import { Card, Heading, Loaded, Meter, Notice, Prose } from '../components/basics';
import { Chart } from '../components/chart';
import { type Column, Table } from '../components/table';
import { amount, counted, span } from '../format';
import { setQuery } from '../router';
import type { Pipeline } from '../types';
import { Receivers, Storage } from './pipeline-panels';

type Stage = Pipeline['stages'][number];

const TONES = { ok: 'good', behind: 'warn', waiting: 'bad', stopped: 'bad', halted: 'bad' } as const;

export function PipelineView({ query, status }: ViewProps) {
  const live = useLive<Pipeline>('pipeline');
  const ingest = live.data && ` Ingest has ${counted(live.data.ingest_replicas.length, 'replica')}.`;
  return (
    <>
      <Heading title="Pipeline" note={<>Rates and shares of time are those of the last 30 s.{ingest}</>} />
      <Loaded live={live}>
        {({ verdict, stages, history }) => {
          const chosen = stages.find(({ name }) => name === (query.get('stage') ?? verdict.stage)) ?? stages[0];
          return (
            <>
              <Notice tone={TONES[verdict.state]} title={verdict.summary}>
                <Prose text={verdict.advice ?? ''} />
              </Notice>
              <div class="stages">
                {stages.map((stage) => (
                  <StageCard
                    key={stage.name}
                    stage={stage}
                    isChosen={stage === chosen}
                    tone={stage.name === verdict.stage ? TONES[verdict.state] : 'good'}
                  />
                ))}
              </div>
              <Partitions stage={chosen} />
              <Card title="Seconds behind" note="How long each stage's oldest unfinished record had waited">
                <Chart
                  label="Seconds behind, for each stage"
                  height={170}
                  plot={{
                    least: 10,
                    times: history.map(({ at }) => Date.parse(at) / 1000),
                    traces: stages.map(({ name }, index) => ({
                      label: name,
                      shape: 'line',
                      colour: `series-${index}`,
                      values: history.map(({ behind_seconds }) => behind_seconds[index]),
                    })),
                  }}
                />
              </Card>
            </>
          );
        }}
      </Loaded>
      {status && <Storage storage={status.storage} />}
      {status && <Receivers receivers={status.receivers} />}
    </>
  );
}

const UNITS = { events: 'event', batches: 'batch', findings: 'finding' };
const backlogOf = (backlog: number, { backlog_unit: unit }: Stage) => counted(backlog, UNITS[unit], unit);

function StageCard({ stage, isChosen, tone }: { stage: Stage; isChosen: boolean; tone: string }) {
  const { name, replicas, partitions } = stage;
  const facts = {
    Replicas: `${replicas.length} for ${counted(partitions.length, 'partition')}`,
    Arriving: `${amount(stage.arriving_per_second)}/s`,
    Handled: `${amount(stage.per_second)}/s`,
    Backlog: backlogOf(stage.backlog, stage),
    Behind: span(stage.behind_seconds),
    Processing: <Meter share={stage.processing} />,
    Waiting: <Meter share={stage.waiting} />,
  };
  return (
    <section class="card stage" aria-label={name} data-chosen={isChosen}>
      <h2>
        <button aria-pressed={isChosen} title="Show its partitions" onClick={() => setQuery({ stage: name })}>
          <span class={`state ${replicas.length > 0 ? tone : 'bad'}`} />
          {name}
        </button>
      </h2>
      <dl class="facts">
        {Object.entries(facts).map(([label, value]) => (
          <div key={label}>
            <dt>{label}</dt>
            <dd>{value}</dd>
          </div>
        ))}
      </dl>
    </section>
  );
}

function Partitions({ stage }: { stage: Stage }) {
  const columns: Column<Stage['partitions'][number]>[] = [
    { title: 'Partition', cell: ({ partition }) => partition },
    {
      title: 'Replica',
      kind: 'wide',
      cell: ({ owner, halted }) =>
        halted ? (
          <span class="failure">
            Halted: <Prose text={halted} />
          </span>
        ) : owner ? (
          <samp>{owner}</samp>
        ) : (
          <span class="state warn">None</span>
        ),
    },
    { title: 'Handled', kind: 'number', cell: ({ per_second }) => `${amount(per_second)}/s` },
    { title: 'Backlog', kind: 'number', cell: ({ backlog }) => backlogOf(backlog, stage) },
    { title: 'Behind', kind: 'number', cell: ({ behind_seconds }) => span(behind_seconds) },
    { title: 'Processing', kind: 'number', cell: ({ processing }) => <Meter share={processing} /> },
    { title: 'Waiting', kind: 'number', cell: ({ waiting }) => <Meter share={waiting} /> },
    { title: 'Committing', kind: 'number', cell: ({ committing }) => <Meter share={committing} /> },
  ];
  return (
    <Card
      title={`Partitions of ${stage.name}`}
      note={
        <>
          It reads <code>{stage.topic}</code>. Choose another stage above.
        </>
      }
    >
      <Table label="Partitions" columns={columns} rows={stage.partitions} />
    </Card>
  );
}
