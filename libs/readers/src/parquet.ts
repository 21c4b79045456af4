import { ExactNumber, parseJsonExactly, TypedTime } from '@spikewatch/events';
import type { AsyncBuffer, FileMetaData, ParquetParsers, SchemaElement } from 'hyparquet';
import type { Row, RowReader } from './row';
import type { Source } from './source';
import { Spool } from './spool';

const BATCH_ROWS = 2000;
const DAY_MS = 86_400_000;
const DIGITS_IN_A_DOUBLE = 15;

/** The library's own parsers drop microseconds, and round big numbers in JSON. */
const parsers: Partial<ParquetParsers> = {
  timestampFromMilliseconds: (millis) => new TypedTime(Number(millis)),
  timestampFromMicroseconds: (micros) => new TypedTime(Number(micros) / 1000),
  timestampFromNanoseconds: (nanos) => new TypedTime(Number(nanos / 1000n) / 1000),
  dateFromDays: (days) => new TypedTime(days * DAY_MS, true),
  jsonFromBytes: (bytes) => bytes && parseJsonExactly(Buffer.from(bytes).toString()),
};

/** Holds one row group in memory at a time. */
export async function parquetReader(source: Source): Promise<RowReader & { progress(): number }> {
  const { asyncBufferFromFile, parquetMetadataAsync, parquetReadObjects, parquetSchema } = await import('hyparquet');
  const { compressors } = await import('hyparquet-compressors');
  const fail = ({ message }: Error): never => {
    throw new Error(`${source.name} cannot be read as Parquet; it may be cut short or damaged (${message}).`);
  };
  const file = source.path ? await asyncBufferFromFile(source.path) : await spooled(source);
  const metadata: FileMetaData = await parquetMetadataAsync(file).catch(fail);
  const elements = parquetSchema(metadata).children.map(({ element }) => element);
  const corrections = elements.flatMap((element) => {
    const correct = correctionFor(element);
    return correct ? { name: element.name, correct } : [];
  });

  let done = 0;
  return {
    format: 'parquet',
    description: 'Parquet',
    columns: elements.map(({ name }) => name),
    progress: () => done / Number(metadata.num_rows),
    async *rows() {
      done = 0;
      for (const group of metadata.row_groups) {
        const range = { rowStart: done, rowEnd: done + Number(group.num_rows) };
        const values = await parquetReadObjects({ file, metadata, compressors, parsers, ...range }).catch(fail);
        for (let at = 0; at < values.length; at += BATCH_ROWS) {
          yield values.slice(at, at + BATCH_ROWS).map((value): Row => {
            for (const { name, correct } of corrections) if (value[name] != null) value[name] = correct(value[name]);
            return { line: ++done, text: '', value };
          });
        }
      }
    },
  };
}

/** Parquet's index is at its end, so a pipe or a gzip file is put aside whole. */
async function spooled(source: Source): Promise<AsyncBuffer> {
  const spool = new Spool();
  for await (const chunk of source.chunks(true)) spool.append(chunk);
  return { byteLength: spool.size, slice: (start, end = spool.size) => spool.read(start, end).buffer };
}

function correctionFor(element: SchemaElement): ((value: unknown) => unknown) | undefined {
  const { logical_type: logical, converted_type: converted, type, precision = 0, scale = 0 } = element;
  if (logical?.type === 'TIMESTAMP' && !logical.isAdjustedToUTC) {
    return (value) => (value instanceof TypedTime ? new TypedTime(value.ms, true) : value);
  }
  if (converted !== 'DECIMAL' || precision <= DIGITS_IN_A_DOUBLE || type === 'BYTE_ARRAY') return undefined;
  // Warehouses keep ids as wide decimals, which the library would round. Without these marks it hands over the raw value.
  element.converted_type = element.logical_type = undefined;
  return (value) => exactDecimal(value as Uint8Array | bigint, scale);
}

function exactDecimal(raw: Uint8Array | bigint, scale: number): ExactNumber {
  const unscaled =
    typeof raw === 'bigint' ? raw : BigInt.asIntN(raw.length * 8, BigInt(`0x${Buffer.from(raw).toString('hex')}`));
  const digits = String(unscaled < 0 ? -unscaled : unscaled).padStart(scale + 1, '0');
  const text = scale === 0 ? digits : `${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
  return new ExactNumber(unscaled < 0 ? `-${text}` : text);
}
