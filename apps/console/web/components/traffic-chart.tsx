import { per } from '../format';
import type { Traffic } from '../types';
import { Empty } from './basics';
import { Chart } from './chart';
import type { Trace } from './plot-options';

export function TrafficChart({ traffic, shaded }: { traffic: Traffic; shaded?: [number, number][] }) {
  const { periods, period_seconds: seconds } = traffic;
  if (periods.length === 0) return <Empty title="No traffic in this range" />;
  const traces: Trace[] = [
    {
      label: 'Events',
      shape: 'line',
      colour: 'accent',
      values: periods.map((one) => (one.filling ? null : one.event_count)),
    },
  ];
  if (periods.some(({ high }) => high !== null)) {
    const [values, lows] = [periods.map(({ high }) => high), periods.map(({ low }) => low)];
    traces.unshift({ label: 'Expected range', shape: 'band', colour: 'band', values, lows });
  }
  if (periods.some(({ filling }) => filling)) {
    const values = periods.map((one) => (one.filling ? one.event_count : null));
    traces.push({ label: 'Still counting', shape: 'bars', colour: 'faint', values });
  }
  const times = periods.map(({ start }) => Date.parse(start) / 1000);
  const label = `Events ${per(seconds)} against their expected range`;
  return <Chart label={label} height={220} plot={{ times, traces, shaded, step: seconds }} />;
}
