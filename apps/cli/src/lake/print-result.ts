import {
  DuckDBArrayValue,
  DuckDBDecimalValue,
  DuckDBListValue,
  DuckDBMapValue,
  DuckDBStructValue,
  DuckDBTimestampTZValue,
  type DuckDBValue,
} from '@duckdb/node-api';
import { CSV_BYTE_ORDER_MARK, csvCell, csvRow } from '@spikewatch/events';
import type { Result } from '@spikewatch/lake';
import { printable, widthOf } from '../detect/terminal';

export type Format = 'table' | 'json' | 'csv';
type Rows = DuckDBValue[][];

const WIDEST_COLUMN = 60;

const isNumber = (value: DuckDBValue) =>
  typeof value === 'bigint' || value instanceof DuckDBDecimalValue || Number.isFinite(value);

/** Numbers keep every digit, and times are ISO 8601 in UTC. */
function jsonOf(value: DuckDBValue): string {
  if (value === null || typeof value === 'boolean' || isNumber(value)) return String(value);
  if (value instanceof DuckDBListValue || value instanceof DuckDBArrayValue) return `[${value.items.map(jsonOf)}]`;
  if (value instanceof DuckDBStructValue) return objectOf(Object.entries(value.entries));
  if (value instanceof DuckDBMapValue) return objectOf(value.entries.map(({ key, value }) => [textOf(key), value]));
  return JSON.stringify(textOf(value));
}

const objectOf = (entries: [string, DuckDBValue][]) =>
  `{${entries.map(([key, value]) => `${JSON.stringify(key)}:${jsonOf(value)}`)}}`;

function textOf(value: DuckDBValue): string {
  if (typeof value !== 'object' || value === null) return String(value);
  if ('items' in value || 'entries' in value) return jsonOf(value);
  return String(value).replace(/^(\d{4}-\d\d-\d\d) (\d\d:\d\d:[\d.]+)(\+00)?$/, '$1T$2Z');
}

const csvOf = (value: DuckDBValue) =>
  isNumber(value) ? String(value) : csvCell(value === null || typeof value === 'boolean' ? value : textOf(value));

/** The first rows set the widths, so that a result of any size can stream. */
function tableOf(names: string[], first: Rows) {
  // EXPLAIN draws its plan in one cell.
  if (names.join() === 'explain_key,explain_value') {
    return { heading: '', line: (row: DuckDBValue[]) => `${textOf(row[1]).split('\n').map(printable).join('\n')}\n` };
  }
  const cellOf = (value: DuckDBValue) => (value === null ? 'NULL' : printable(textOf(value)));
  const columns = names.map((_, at) => ({
    width: Math.min(WIDEST_COLUMN, Math.max(...[names, ...first].map((row) => widthOf(cellOf(row[at]))))),
    isNumeric: first.some((row) => isNumber(row[at])),
  }));
  const line = (row: DuckDBValue[]) => {
    const cells = row.map(cellOf).map((cell, at) => {
      const padding = ' '.repeat(Math.max(0, columns[at].width - widthOf(cell)));
      return columns[at].isNumeric ? padding + cell : cell + padding;
    });
    return `${cells.join('  ').trimEnd()}\n`;
  };
  return { heading: line(names) + line(columns.map(({ width }) => '─'.repeat(width))), line };
}

const LAYOUTS: Record<Format, typeof tableOf> = {
  table: tableOf,
  json: (names) => ({
    heading: '',
    line: (row) => `${printable(objectOf(row.map((value, at) => [names[at], value])))}\n`,
  }),
  csv: (names) => ({ heading: CSV_BYTE_ORDER_MARK + csvRow(names), line: (row) => `${row.map(csvOf)}\r\n` }),
};

/** Resolves to false once nobody is reading. */
const write = (text: string) =>
  new Promise<boolean>((resolve) => process.stdout.write(text, (error) => resolve(!error)));

export async function printResult({ names, chunks }: Result, format: Format): Promise<void> {
  // The driver shows times in the machine's zone unless told otherwise.
  DuckDBTimestampTZValue.timezoneOffsetInMinutes = 0;
  let layout: ReturnType<typeof tableOf> | undefined;
  for await (const chunk of chunks) {
    const rows = chunk.getRows();
    if (!layout) await write((layout = LAYOUTS[format](names, rows)).heading);
    if (!(await write(rows.map(layout.line).join('')))) return;
  }
  if (!layout) await write(LAYOUTS[format](names, []).heading);
}
