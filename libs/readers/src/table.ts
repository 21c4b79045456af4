import { CellSplitter, type CellRow } from './cells';
import type { Fields, Row, RowReader } from './row';
import { tableLayout, type TableLayout } from './table-layout';
import type { Text } from './text';

const DESCRIPTIONS: Record<string, string> = {
  ',': 'CSV',
  '\t': 'TSV',
  ';': 'CSV with semicolons',
  ' ': 'columns between spaces',
};

export function tableReader(text: Text, givenDelimiter: string | undefined): RowReader {
  const layout = tableLayout(text.headLines, givenDelimiter);
  const { delimiter, columns, header, linesAbove } = layout;
  const description = [
    DESCRIPTIONS[delimiter] ?? `CSV with "${delimiter}"`,
    !header && 'no header',
    linesAbove > 0 && `${linesAbove} ${linesAbove === 1 ? 'line' : 'lines'} above the header passed over`,
  ];
  return {
    format: delimiter === '\t' ? 'tsv' : 'csv',
    description: description.filter(Boolean).join(', '),
    columns,
    async *rows(isLast) {
      const splitter = new CellSplitter(delimiter);
      for await (const lines of text.lines(isLast)) yield rowsOf(splitter.take(lines), layout);
      yield rowsOf(splitter.finish(), layout);
    },
  };
}

function rowsOf(cellRows: CellRow[], { columns, header, firstDataLine }: TableLayout): Row[] {
  const rows: Row[] = [];
  for (const { line, text, cells } of cellRows) {
    if (line < firstDataLine) continue;
    if (!cells) {
      rows.push({ line, text, fault: 'A quote is opened and never closed.' });
      continue;
    }
    const width = cells.findLastIndex(Boolean) + 1;
    // Files that were joined repeat their header.
    if (width === 0 || header?.every((name, at) => name === cells[at])) continue;
    if (width > columns.length) {
      rows.push({ line, text, fault: `The row has ${width} cells, but the table has ${columns.length} columns.` });
      continue;
    }
    const value: Fields = {};
    for (let at = 0; at < width; at++) if (cells[at] !== '') value[columns[at]] = cells[at];
    rows.push({ line, text, value });
  }
  return rows;
}
