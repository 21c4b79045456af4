import { encodingOf, lenientUtf8Decoder, namedDecoder, UNDECODED, type Decode } from './encoding';
import { FlagNeeded, type Row } from './row';
import type { Source } from './source';

/** Past this, the end of a record is not waited for. */
export const LONGEST_RECORD = 16 * 1024 * 1024;

export const recordTooLong = (line: number): Error =>
  new Error(`The record on line ${line} does not end within ${LONGEST_RECORD / 2 ** 20} MB, so it is no event.`);

export interface Lines {
  firstLine: number;
  lines: string[];
}

/** A source as text with `\n` line ends. */
export class Text {
  readonly head: string;
  /** The lines of the head that are known to be whole. */
  readonly headLines: string[];
  readonly encoding: string | undefined;
  #hasUndecoded = false;

  constructor(
    private readonly source: Source,
    givenEncoding: string | undefined,
    private readonly notes: Set<string>,
  ) {
    this.encoding = encodingOf(source.head, givenEncoding);
    const decode = this.#decoder();
    this.head = (decode(source.head) + (source.isAllInHead ? decode(undefined) : '')).replace(/\r\n?/g, '\n');
    this.headLines = this.head.split('\n');
    if (!source.isAllInHead && this.headLines.length > 1) this.headLines.pop();
  }

  /** A file that is mostly UTF-8 only has some bad rows; any other needs its encoding named. */
  checkEncoding(): void {
    const index = this.headLines.findIndex((line) => UNDECODED.test(line));
    if (index < 0) return;
    const undecoded = this.headLines.filter((line) => UNDECODED.test(line)).length;
    const decoded = this.source.head
      .toString()
      .match(/^[^\ufffd\r\n]*$/gm)
      ?.filter((line) => /[^\0-\x7f]/.test(line));
    if (undecoded < (decoded?.length ?? 0)) return;
    throw new FlagNeeded(
      `Line ${index + 1} is neither UTF-8 nor Western text. Name the file's encoding, as in --encoding windows-1251 ` +
        '(Cyrillic), gbk (Chinese), shift_jis (Japanese) or euc-kr (Korean).',
    );
  }

  async *chunks(isLast: boolean): AsyncGenerator<string> {
    const decode = this.#decoder();
    let endedInReturn = false;
    for await (const bytes of this.source.chunks(isLast)) {
      const decoded = decode(bytes);
      if (decoded === '') continue;
      const text = endedInReturn && decoded[0] === '\n' ? decoded.slice(1) : decoded;
      endedInReturn = decoded.endsWith('\r');
      yield text.includes('\r') ? text.replace(/\r\n?/g, '\n') : text;
    }
    yield decode(undefined);
  }

  async *lines(isLast: boolean): AsyncGenerator<Lines> {
    let firstLine = 1;
    let unfinished = '';
    for await (const chunk of this.chunks(isLast)) {
      const lines = chunk.split('\n');
      lines[0] = unfinished + lines[0];
      unfinished = lines.pop() ?? '';
      if (unfinished.length > LONGEST_RECORD) throw recordTooLong(firstLine + lines.length);
      yield { firstLine, lines };
      firstLine += lines.length;
    }
    if (unfinished !== '') yield { firstLine, lines: [unfinished] };
  }

  /** For formats that have one record a line. Blank lines are passed over. */
  async *rowsByLine(isLast: boolean, toRow: (text: string, line: number) => Row): AsyncGenerator<Row[]> {
    for await (const { firstLine, lines } of this.lines(isLast)) {
      const rows: Row[] = [];
      for (let at = 0; at < lines.length; at++) {
        // Trimming takes byte-order marks too, of which joined files have several.
        const text = lines[at].trim();
        if (text !== '') rows.push(toRow(text, firstLine + at));
      }
      yield rows;
    }
  }

  async *withEncodingFaults(batches: AsyncIterable<Row[]>): AsyncGenerator<Row[]> {
    const fault = "The row is not valid UTF-8. Name the file's encoding with --encoding.";
    for await (const rows of batches) {
      yield this.#hasUndecoded
        ? rows.map((row) => (UNDECODED.test(row.text) ? { line: row.line, text: row.text, fault } : row))
        : rows;
    }
  }

  #decoder(): Decode {
    if (this.encoding) return namedDecoder(this.encoding);
    return lenientUtf8Decoder((isWestern) => {
      if (isWestern)
        this.notes.add('Text that is not UTF-8 is read as Windows-1252; --encoding names another encoding.');
      else this.#hasUndecoded = true;
    });
  }
}
