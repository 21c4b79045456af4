import { styleText } from 'node:util';
import { formatDuration, type Severity } from '@spikewatch/incidents';
import { thinned, type PlottedIncident, type Series } from './outcome';
import { formatTime, printable, widthOf } from './terminal';

const BARS = '▁▂▃▄▅▆▇█';
const SPARKLINE_WIDTH = 20;
const WIDEST_USER = 28;
const LEAST_REASON_WIDTH = 40;
const GAP = '  ';
const HEADINGS = ['STARTED (UTC)', 'LASTED', 'SEVERITY', 'USER', 'ACTIVITY'];
const SEVERITY_COLUMN = HEADINGS.indexOf('SEVERITY');
const COLOURS = { low: 'cyan', medium: 'yellow', high: 'red', critical: 'magenta' } as const;

export interface TableStyle {
  /** The terminal's width; Infinity keeps each incident on one line. */
  columns: number;
  hasColour: boolean;
}

export function sparkline(series: Series, width: number): string {
  const counts = thinned(series, width).points.map(({ count }) => count);
  const most = Math.max(...counts) || 1;
  return counts.map((count) => BARS[Math.round((count / most) * (BARS.length - 1))]).join('');
}

export function incidentTable(plotted: PlottedIncident[], { columns, hasColour }: TableStyle): string {
  const rows = plotted.map(({ incident: { startedAt, endedAt, userId, peak }, series }) => [
    formatTime(startedAt),
    formatDuration(endedAt - startedAt),
    peak.severity,
    userId === null ? '(whole stream)' : shortened(printable(userId)),
    sparkline(series, SPARKLINE_WIDTH),
  ]);
  const widths = HEADINGS.map((heading, at) => Math.max(heading.length, ...rows.map((row) => widthOf(row[at]))));
  const padded = (cells: string[]) => cells.map((cell, at) => cell + ' '.repeat(widths[at] - widthOf(cell)));
  const heading = padded(HEADINGS).join(GAP);
  const isWide = columns - heading.length >= LEAST_REASON_WIDTH;
  const paint = (style: 'dim' | (typeof COLOURS)[Severity], text: string) =>
    hasColour ? styleText(style, text) : text;

  const lines = rows.map((row, at) => {
    const { severity, reason } = plotted[at].incident.peak;
    const cells = padded(row);
    cells[SEVERITY_COLUMN] = paint(COLOURS[severity], cells[SEVERITY_COLUMN]);
    const why = printable(reason);
    const fits = isWide && heading.length + GAP.length + why.length <= columns;
    return fits ? [...cells, why].join(GAP) : `${cells.join(GAP).trimEnd()}\n${GAP}${paint('dim', why)}`;
  });
  return [paint('dim', isWide ? `${heading}${GAP}WHY` : heading.trimEnd()), ...lines].join('\n');
}

/** Long ids often differ only at their end. */
function shortened(text: string): string {
  const characters = [...text];
  if (characters.length <= WIDEST_USER) return text;
  return `${characters.slice(0, WIDEST_USER - 9).join('')}…${characters.slice(-8).join('')}`;
}
