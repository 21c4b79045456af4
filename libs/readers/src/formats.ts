import { accessLogReader, isAccessLogLine } from './access-log';
import { isWrappedList, jsonDocumentReader, jsonLinesReader } from './json';
import { parquetReader } from './parquet';
import { shareOf, type Format, type RowReader } from './row';
import type { Source } from './source';
import { tableReader } from './table';
import { Text } from './text';

export interface FormatOptions {
  format?: Format;
  encoding?: string;
  delimiter?: string;
}

/** By their first bytes, in hexadecimal. */
const OTHER_FILES: [RegExp, string][] = [
  [/^504b0304/, 'an Excel workbook or a zip archive. Save the sheet as CSV, or unzip it'],
  [/^d0cf11e0/, 'an old Excel or Office file. Save the sheet as CSV'],
  [/^28b52ffd/, 'compressed with Zstandard. Pipe it in through zstdcat'],
  [/^425a683.314159/, 'compressed with bzip2. Pipe it in through bzcat'],
  [/^fd377a585a00/, 'compressed with xz. Pipe it in through xzcat'],
  [/^1f8b/, 'gzipped twice. Pipe it in through zcat'],
  [/^.{514}7573746172(00|20)/, 'a tar archive. Unpack it first'],
  [/^255044462d/, 'a PDF document, which holds no events'],
  [/^4f626a01/, 'an Avro file. Convert it to JSON lines or Parquet'],
  [/^53514c69746520666f726d6174/, 'an SQLite database. Export the table as CSV'],
  [/^(fffe0000|0000feff)/, 'UTF-32 text. Save it as UTF-8'],
];
const PREAMBLE = /^\s*(```|\/\/|#|$)/;

/** Tells the format from the content; the file's name plays no part. */
export async function rowReaderFor(
  source: Source,
  options: FormatOptions,
  notes: Set<string>,
): Promise<RowReader & { progress?(): number }> {
  if (options.format === 'parquet' || source.head.toString('hex', 0, 5) === '5041523115') return parquetReader(source);
  const start = source.head.toString('hex', 0, 300);
  const other = OTHER_FILES.find(([magic]) => magic.test(start));
  if (other) throw new Error(`${source.name} is ${other[1]}.`);

  const text = new Text(source, options.encoding, notes);
  refuseIfNoRecords(text.head, source);
  text.checkEncoding();
  const reader = textReader(text, options.format ?? (options.delimiter ? 'csv' : formatOf(text)), options.delimiter);
  return {
    ...reader,
    description: [reader.description, text.encoding?.toUpperCase()].filter(Boolean).join(', '),
    rows: (isLast) => text.withEncodingFaults(reader.rows(isLast)),
  };
}

function refuseIfNoRecords(head: string, { name, isAllInHead }: Source): void {
  if (isAllInHead && head.trim() === '') throw new Error(`${name} is empty.`);
  // Tabs, line ends and the escapes of colour codes are ordinary, and a crash may leave one run of NULs in a log.
  const controls = head.match(/\0+|(?!\s|\p{Cc}\[)\p{Control}/gu)?.length ?? 0;
  if (controls > 3 + head.length / 50 || /^\0*$/.test(head)) {
    throw new Error(`${name} is a binary file. Spikewatch reads JSON, CSV, TSV, Parquet and access logs.`);
  }
  if (/^\s*<(\?xml|!doctype|html)/i.test(head)) throw new Error(`${name} is a web page or XML, not a file of events.`);
}

function formatOf({ head, headLines }: Text): Format {
  const lines = headLines.filter((line) => !PREAMBLE.test(line)).slice(0, 200);
  const opening = lines.slice(0, 3).join('').trimStart();
  if (/^\[\s*[{\]]/.test(opening)) return 'json';
  if (lines.length <= 1 && opening.startsWith('{')) return 'json';
  const hasOwnLine = (line: string) => /^\ufeff?\{.*\},?$/.test(line.trim());
  if (isWrappedList(head) && !hasOwnLine(lines[0])) return 'json';
  if (opening.startsWith('{')) return /^\s*\{\s*$/.test(lines[0]) || !lines.some(hasOwnLine) ? 'json' : 'jsonl';
  if (shareOf(lines, hasOwnLine) >= 0.5) return 'jsonl';
  return shareOf(lines, isAccessLogLine) >= 0.5 ? 'access-log' : 'csv';
}

function textReader(text: Text, format: Format, delimiter: string | undefined): RowReader {
  if (format === 'jsonl') return jsonLinesReader(text);
  if (format === 'json') return jsonDocumentReader(text);
  if (format === 'access-log') return accessLogReader(text);
  return tableReader(text, delimiter ?? (format === 'tsv' ? '\t' : undefined));
}
