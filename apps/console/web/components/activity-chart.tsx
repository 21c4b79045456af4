import { amount, counted, per } from '../format';
import type { Activity, Baseline } from '../types';
import { Chart } from './chart';
import type { Trace } from './plot-options';

interface Props {
  series: Activity['series'][number];
  baseline?: Baseline;
  /** Draws the line that this incident crossed, rather than today's. */
  incidentId?: string;
}

/** A user's counts in windows of one size, against the line. */
export function ActivityChart({ series, baseline, incidentId }: Props) {
  const { counts, anomalies, window_seconds: step } = series;
  const over = new Map(anomalies.map((anomaly) => [anomaly.index, anomaly]));
  const traces: Trace[] = [{ label: 'Events', shape: 'bars', colour: 'accent', values: counts }];
  if (over.size > 0) {
    const values = counts.map((count, index) => (over.has(index) ? count : null));
    traces.push({ label: 'Over the line', shape: 'bars', colour: 'bad', values });
  }

  // A line is stored only with the windows that crossed it, so it is drawn level between them.
  const crossed = anomalies.find(({ incident_id }) => incident_id === incidentId)?.limit_count;
  let line = crossed ?? baseline?.lines.find(({ window_seconds }) => window_seconds === step)?.limit_count;
  if (line !== undefined) {
    const label = `${crossed === undefined ? 'Line now' : 'Line'} (${amount(line)})`;
    const values = counts.map(
      (_, index) => (line = (crossed !== undefined && over.get(index)?.limit_count) || line) ?? null,
    );
    // One more point carries the line across the last bar.
    traces.push({ label, shape: 'dashes', colour: 'text', values: [...values, line] });
  }

  const start = Date.parse(series.from) / 1000;
  const times = Array.from({ length: counts.length + 1 }, (_, index) => start + index * step);
  const padded = traces.map((trace) =>
    trace.shape === 'bars' ? { ...trace, values: [...trace.values, null] } : trace,
  );
  const label = `Events ${per(step)}: at most ${amount(Math.max(0, ...counts))}, with ${counted(over.size, 'window')} over the line`;
  return <Chart label={label} plot={{ times, traces: padded }} />;
}
