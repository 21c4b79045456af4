import type { Lines } from './text';

/** A quoted cell may run over this many lines. Past it, its quote is taken for a stray one. */
const MOST_LINES = 500;

export interface CellRow {
  line: number;
  text: string;
  /** Undefined if a quote is never closed. */
  cells: string[] | undefined;
}

/**
 * Splits lines into trimmed cells. Unlike the common CSV libraries, it knows each row's line, and after a stray quote it
 * goes on with the next line instead of swallowing the rest of the file.
 */
export class CellSplitter {
  #waiting: string[] = [];
  #firstLine = 1;

  constructor(private readonly delimiter: string) {}

  take({ firstLine, lines }: Lines): CellRow[] {
    this.#firstLine = firstLine - this.#waiting.length;
    return this.#split([...this.#waiting, ...lines], false);
  }

  finish(): CellRow[] {
    return this.#split(this.#waiting, true);
  }

  #split(lines: string[], isEnd: boolean): CellRow[] {
    const rows: CellRow[] = [];
    let at = 0;
    while (at < lines.length) {
      let [text, next] = [lines[at], at + 1];
      let cells = splitCells(text, this.delimiter);
      for (; cells === 'open' && next < lines.length && next - at < MOST_LINES; next++) {
        text += `\n${lines[next]}`;
        if (lines[next].includes('"')) cells = splitCells(text, this.delimiter);
      }
      if (cells === 'open' && next - at < MOST_LINES && !isEnd) break;
      const line = this.#firstLine + at;
      rows.push(typeof cells === 'string' ? { line, text: lines[at], cells: undefined } : { line, text, cells });
      at = typeof cells === 'string' ? at + 1 : next;
    }
    this.#waiting = lines.slice(at);
    this.#firstLine += at;
    return rows;
  }
}

function splitCells(line: string, delimiter: string): string[] | 'open' | 'broken' {
  const text = delimiter === ' ' ? line.trim() : line;
  const cells: string[] = [];
  const endOfCell = (from: number) => (text.indexOf(delimiter, from) + 1 || text.length + 1) - 1;
  for (let start = 0; start <= text.length;) {
    while (delimiter === ' ' && text[start] === ' ') start++;
    let end = endOfCell(start);
    let cell = text.slice(start, end).trim();
    if (cell[0] === '"') {
      const open = text.indexOf('"', start);
      let close = text.indexOf('"', open + 1);
      while (close >= 0 && text[close + 1] === '"') close = text.indexOf('"', close + 2);
      if (close < 0) return 'open';
      const quoted = text.slice(open + 1, close);
      // Otherwise the quotes are part of the text, as in: "Weird" Al
      if (text.slice(close + 1, endOfCell(close)).trim() === '') {
        cell = quoted.replaceAll('""', '"').trim();
        end = endOfCell(close);
      } else if (quoted.includes('\n')) return 'broken';
    }
    cells.push(cell);
    start = end + 1;
  }
  return cells;
}
