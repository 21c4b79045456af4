import { useLayoutEffect, useRef, useState } from 'preact/hooks';
import uPlot from 'uplot';
import { amount, moment } from '../format';
import { theme } from '../theme';
import { dataOf, optionsOf, type Plot, type Trace } from './plot-options';

/** `label` says in words what the picture shows. The legend reads out the point under the pointer or the arrow keys. */
export function Chart({ label, plot, height = 200 }: { label: string; plot: Plot; height?: number }) {
  const holder = useRef<HTMLDivElement>(null);
  const drawn = useRef<uPlot | undefined>(undefined);
  const newest = useRef(plot);
  newest.current = plot;
  const [index, setIndex] = useState<number | null>(null);
  const look = [theme.use(), height, ...plot.traces.map(({ shape, colour }) => shape + colour)].join();

  useLayoutEffect(() => {
    const element = holder.current;
    if (!element) return undefined;
    const options = optionsOf(element, height, () => newest.current);
    options.plugins = [{ hooks: { setCursor: ({ cursor }) => setIndex(cursor.idx ?? null) } }];
    const chart = (drawn.current = new uPlot(options, dataOf(newest.current), element));
    const resizing = new ResizeObserver(() => chart.setSize({ width: element.clientWidth, height }));
    resizing.observe(element);
    return () => (resizing.disconnect(), chart.destroy());
  }, [look]);
  useLayoutEffect(() => drawn.current?.setData(dataOf(plot)), [plot]);

  const step = (event: KeyboardEvent) => {
    const move = { ArrowLeft: -1, ArrowRight: 1 }[event.key];
    const time = move && plot.times[(index ?? plot.times.length) + move];
    if (time) drawn.current?.setCursor({ left: drawn.current.valToPos(time, 'x'), top: 0 });
  };
  const at = index !== null && index < plot.times.length ? index : undefined;
  return (
    <figure class="chart">
      <div ref={holder} role="img" aria-label={label} tabIndex={0} onKeyDown={step} />
      <figcaption>
        {plot.traces.map((trace) => (
          <span key={trace.label}>
            <i class={trace.shape} style={{ color: `var(--${trace.colour})` }} />
            {trace.label} {at !== undefined && <b>{readingOf(trace, at)}</b>}
          </span>
        ))}
        {at !== undefined && <time>{moment(plot.times[at] * 1000)}</time>}
      </figcaption>
    </figure>
  );
}

function readingOf({ values, lows, readings }: Trace, index: number): string {
  const [value, low] = [(readings ?? values)[index], lows?.[index]];
  return value == null ? '' : low == null ? amount(value) : `${amount(low)}–${amount(value)}`;
}
