import uPlot from 'uplot';
import { clock, compact, day } from '../format';

export interface Trace {
  label: string;
  values: (number | null)[];
  /** The name of a colour in the style sheet. */
  colour: string;
  /** A `band` is filled down to its `lows`. Bars are drawn over those before them. */
  shape: 'line' | 'dashes' | 'bars' | 'band';
  lows?: (number | null)[];
  /** What the legend shows, where that is not what is drawn, as in a stack. */
  readings?: number[];
}

export interface Plot {
  /** In epoch seconds. */
  times: number[];
  traces: Trace[];
  /** The width of a bar, in seconds. */
  step?: number;
  /** Spans of time to shade, in epoch seconds. */
  shaded?: [number, number][];
  /** The value axis reaches at least this far. */
  least?: number;
}

export const dataOf = ({ times, traces }: Plot): uPlot.AlignedData => [
  times,
  ...traces.flatMap(({ values, lows }) => (lows ? [values, lows] : [values])),
];

/** `current` gives the newest data, since the options outlive each refresh. */
export function optionsOf(element: HTMLElement, height: number, current: () => Plot): uPlot.Options {
  const style = getComputedStyle(element);
  const paint = (name: string) => style.getPropertyValue(`--${name}`);
  const series: uPlot.Series[] = [{}];
  const bands: uPlot.Band[] = [];
  for (const { shape, colour } of current().traces) {
    const stroke = paint(colour);
    const points = { show: false };
    if (shape === 'band') {
      bands.push({ series: [series.length, series.length + 1], fill: stroke });
      series.push({ stroke, width: 0.01, points }, { stroke, width: 0.01, points });
    } else if (shape === 'bars') {
      series.push({ fill: stroke, width: 0, points, paths: uPlot.paths.bars?.({ align: 1, size: [0.82, 60, 1] }) });
    } else {
      series.push({
        stroke,
        points,
        width: shape === 'line' ? 1.75 : 1.5,
        dash: shape === 'dashes' ? [6, 5] : undefined,
      });
    }
  }
  const axis = { stroke: paint('quiet'), font: `12px ${style.fontFamily}`, ticks: { show: false } };
  return {
    width: element.clientWidth,
    height,
    series,
    bands,
    padding: [10, 16, 0, 0],
    legend: { show: false },
    cursor: { y: false, points: { show: false }, drag: { x: false, y: false } },
    scales: {
      x: { range: (_, min, max) => [min, Math.max(max + (current().step ?? 0), min + 10)] },
      y: { range: (_, __, max) => [0, 1.08 * Math.max(max ?? 0, current().least ?? 4)] },
    },
    axes: [
      {
        ...axis,
        size: 28,
        space: 66,
        grid: { show: false },
        values: (_, ticks, __, ___, step) => ticks.map((tick) => tickLabel(tick * 1000, step)),
      },
      {
        ...axis,
        size: 44,
        space: 36,
        grid: { stroke: paint('grid'), width: 1 },
        values: (_, ticks) => ticks.map(compact),
      },
    ],
    hooks: { drawClear: [(plot) => shade(plot, current().shaded ?? [], paint('shade'))] },
  };
}

function tickLabel(ms: number, stepSeconds: number): string {
  const time = clock(ms);
  if (time === '00:00:00') return day(ms);
  return stepSeconds < 60 ? time : time.slice(0, 5);
}

function shade(plot: uPlot, spans: [number, number][], colour: string): void {
  const { ctx, bbox } = plot;
  const xOf = (time: number) => Math.min(Math.max(plot.valToPos(time, 'x', true), bbox.left), bbox.left + bbox.width);
  ctx.save();
  ctx.fillStyle = colour;
  for (const [from, to] of spans) ctx.fillRect(xOf(from), bbox.top, xOf(to) - xOf(from), bbox.height);
  ctx.restore();
}
