import { parseJsonExactly } from '@spikewatch/events';
import type { Row, RowReader } from './row';
import { LONGEST_RECORD, recordTooLong, type Text } from './text';

const [NEWLINE, SPACE, QUOTE, COMMA, BACKSLASH, OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] =
  Buffer.from('\n ",\\[]{}');
const BYTE_ORDER_MARK = 0xfeff;

/** The start of an API's answer, such as `{"page": 1, "events": [{`. An event with a list in it names its user. */
const WRAPPER =
  /^\s*\{(?:\s*"(?!user)[^"]*"\s*:\s*(?:"[^"]*"\s*|[^\s,"[{][^,"[{]*|\{[^{}]*\}\s*),){0,20}\s*"(events|data|records|rows|results|items|logs|entries|value)"\s*:\s*(?=\[\s*\{)/i;

/** Parsed on demand, since a record of a known shape never needs to be. */
export class JsonRow implements Row {
  #parsed: Pick<Row, 'value' | 'fault'> | undefined;

  constructor(
    readonly text: string,
    readonly line: number,
  ) {}

  get value(): unknown {
    return (this.#parsed ??= parsed(this.text)).value;
  }

  get fault(): string | undefined {
    return (this.#parsed ??= parsed(this.text)).fault;
  }
}

function parsed(text: string): Pick<Row, 'value' | 'fault'> {
  try {
    return { value: parseJsonExactly(text) };
  } catch (error) {
    return { fault: `The record is not valid JSON: ${(error as Error).message}.` };
  }
}

export const jsonLinesReader = (text: Text): RowReader => ({
  format: 'jsonl',
  description: 'JSON lines',
  rows: (isLast) =>
    text.rowsByLine(isLast, (line, number) => new JsonRow(line.endsWith('},') ? line.slice(0, -1) : line, number)),
});

export const isWrappedList = (head: string): boolean => WRAPPER.test(head);

/** An array of objects, such an array inside a wrapper, or objects one after another; on any number of lines. */
export function jsonDocumentReader(text: Text): RowReader {
  const [wrapper = '', key] = WRAPPER.exec(text.head) ?? [];
  return {
    format: 'json',
    description: key ? `JSON, the list "${key}"` : 'JSON',
    async *rows(isLast) {
      const scanner = new RecordScanner(wrapper);
      for await (const chunk of text.chunks(isLast)) yield scanner.take(chunk);
      yield scanner.finish();
    },
  };
}

/** Finds where records start and end by brackets and quotes alone, so that a broken one spoils no other. */
class RecordScanner {
  readonly #isWrapped: boolean;
  #toSkip: number;
  #line: number;
  #openArrays = 0;
  #isPastList = false;
  #record: { line: number; text: string; depth: number; isInString: boolean; isEscaped: boolean } | undefined;

  constructor(wrapper: string) {
    this.#isWrapped = wrapper !== '';
    this.#toSkip = wrapper.length;
    this.#line = wrapper.split('\n').length;
  }

  take(chunk: string): Row[] {
    const rows: Row[] = [];
    let at = Math.min(this.#toSkip, chunk.length);
    this.#toSkip -= at;
    while (at < chunk.length) {
      if (!this.#record && this.#passesOver(chunk.charCodeAt(at))) {
        at++;
        continue;
      }
      const record = (this.#record ??= { line: this.#line, text: '', depth: 0, isInString: false, isEscaped: false });
      const end = this.#isPastList ? undefined : this.#endOfRecord(chunk, at);
      record.text += chunk.slice(at, end);
      if (record.text.length > LONGEST_RECORD) throw recordTooLong(record.line);
      if (end === undefined) break;
      rows.push(new JsonRow(record.text, record.line));
      this.#record = undefined;
      at = end;
    }
    return rows;
  }

  finish(): Row[] {
    const { line = this.#line, text = '' } = this.#record ?? {};
    if (this.#isPastList) return /\[\s*\{/.test(text) ? [{ line, text, fault: 'Only the first list is read.' }] : [];
    if (this.#openArrays > 0) return [{ line, text, fault: 'The array is never closed: the file may be cut short.' }];
    return text === '' ? [] : [new JsonRow(text, line)];
  }

  #passesOver(code: number): boolean {
    if (this.#isPastList) return false;
    if (code === NEWLINE) this.#line++;
    else if (code === OPEN_ARRAY && this.#openArrays === 0) this.#openArrays++;
    else if (code === CLOSE_ARRAY) [this.#openArrays, this.#isPastList] = [0, this.#isWrapped];
    else return code <= SPACE || code === COMMA || code === BYTE_ORDER_MARK;
    return true;
  }

  #endOfRecord(chunk: string, start: number): number | undefined {
    const record = this.#record!;
    for (let at = start; at < chunk.length; at++) {
      const code = chunk.charCodeAt(at);
      if (code === NEWLINE) {
        if (record.depth === 0) return at;
        this.#line++;
        record.isInString = record.isEscaped = false;
      } else if (record.isInString) {
        record.isInString = record.isEscaped || code !== QUOTE;
        record.isEscaped = !record.isEscaped && code === BACKSLASH;
      } else if (code === QUOTE) record.isInString = true;
      else if (code === OPEN_OBJECT || code === OPEN_ARRAY) record.depth++;
      else if (record.depth === 0 && (code === COMMA || code === CLOSE_ARRAY)) return at;
      else if ((code === CLOSE_OBJECT || code === CLOSE_ARRAY) && --record.depth <= 0) return at + 1;
    }
    return undefined;
  }
}
