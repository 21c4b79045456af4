import { CellSplitter } from './cells';
import { looksLikeTime } from './dates';
import { isKnownName, isTimeName } from './field-names';
import { bestOf, mostCommon } from './row';

const DELIMITERS = ['\t', ';', '|', ',', ' '];
const SAMPLE_LINES = 200;
const LOWEST_HEADER_ROW = 50;
/** As IIS writes it, or a comment that names the columns. */
const HEADER_MARK = /^#(Fields:)? +/;
const SEPARATOR_LINE = /^\ufeff?"?sep=(.)"?\W*$/i;

export interface TableLayout {
  delimiter: string;
  /** Unique, and never empty. */
  columns: string[];
  header: string[] | undefined;
  firstDataLine: number;
  /** Lines of text above the table, other than its header. */
  linesAbove: number;
}

interface SampleRow {
  line: number;
  cells: string[];
}

export function tableLayout(headLines: string[], givenDelimiter: string | undefined): TableLayout {
  const stated = SEPARATOR_LINE.exec(headLines[0])?.[1];
  const lines = headLines
    .slice(0, SAMPLE_LINES)
    .map((line, at) => (stated && at === 0 ? '' : line.replace(HEADER_MARK, '')));
  const delimiter = givenDelimiter ?? stated ?? likeliestDelimiter(lines);
  const rows = sampleRows(lines, delimiter);
  const width = usualWidth(rows);
  const firstData = rows.findIndex(({ cells }) => cells.length >= width && cells.some(looksLikeTime));
  const header = findHeader(rows, firstData, width);
  const firstDataLine = header ? header.line + header.cells.join('').split('\n').length : firstRowLine(rows);
  const widest = Math.max(width, ...(header ? [header] : rows).map(({ cells }) => cells.length));
  return {
    delimiter,
    columns: columnNames(header?.cells ?? [], header?.cells.length ?? widest),
    header: header?.cells,
    firstDataLine,
    linesAbove: rows.filter((row) => row.line < firstDataLine && row !== header).length,
  };
}

const firstRowLine = (rows: SampleRow[]) => rows[0]?.line ?? 1;
const filledCount = (cells: string[]) => cells.filter(Boolean).length;

function sampleRows(lines: string[], delimiter: string): SampleRow[] {
  const splitter = new CellSplitter(delimiter);
  const rows = [...splitter.take({ firstLine: 1, lines }), ...splitter.finish()];
  return rows.flatMap(({ line, cells }) => (cells?.some(Boolean) ? { line, cells } : []));
}

/** Counted from the end, so that in a tie the table wins over what stands above it. */
function usualWidth(rows: SampleRow[]): number {
  const timed = rows.filter(({ cells }) => cells.some(looksLikeTime));
  return mostCommon((timed.length > 0 ? timed : rows).map(({ cells }) => cells.length).reverse()) ?? 1;
}

/** The one that gives most rows the same width, and leaves a time whole in them. A space must do clearly better. */
function likeliestDelimiter(lines: string[]): string {
  return bestOf(DELIMITERS, (delimiter) => {
    const rows = sampleRows(lines, delimiter);
    const width = usualWidth(rows);
    if (width < 2) return [delimiter === ',' ? 0 : -1, 0];
    const even = rows.filter(({ cells }) => cells.length === width);
    const score = even.length + even.filter(({ cells }) => cells.some(looksLikeTime)).length;
    return [delimiter === ' ' ? score / 2.5 : score, width];
  })!;
}

function findHeader(rows: SampleRow[], firstData: number, width: number): SampleRow | undefined {
  const candidates = rows.slice(0, LOWEST_HEADER_ROW).filter(({ cells }, index) => {
    if (cells.some(looksLikeTime) || filledCount(cells) < Math.min(2, width)) return false;
    // Export details above a header may hold a date, and so pass for data.
    if (cells.some(isTimeName) && cells.length >= width - 1) return true;
    const recurs = (cell: string, column: number) =>
      cell !== '' && rows.some((other) => other.cells[column] === cell && other.cells.some(looksLikeTime));
    const isAboveData = firstData < 0 || index < firstData;
    return (
      isAboveData && cells.length >= width - 1 && !cells.some((cell, at) => /^[\d.]+$/.test(cell) || recurs(cell, at))
    );
  });
  return bestOf(candidates, ({ cells }) => [cells.filter(isKnownName).length, new Set(cells.filter(Boolean)).size]);
}

function columnNames(header: string[], width: number): string[] {
  const taken = new Set(['__proto__']);
  return Array.from({ length: width }, (_, at) => {
    let name = header[at]?.replace(/^#\s*/, '') || `column_${at + 1}`;
    while (taken.has(name)) name += `_${at + 1}`;
    taken.add(name);
    return name;
  });
}
