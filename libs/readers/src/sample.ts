import { isEmpty } from '@spikewatch/events';
import { looseName } from './field-names';
import { FlagNeeded, isPlainObject, type Fields, type Row, type RowReader } from './row';

const SAMPLE_ROWS = 1000;
const DEEPEST_FIELD = 6;
const MOST_FIELDS = 2000;
const MOST_LISTED = 40;

export interface SampledField {
  /** Its dotted path. */
  name: string;
  path: string[];
  /** Those that are not empty. */
  values: unknown[];
}

export function valueAt(record: Fields, path: readonly string[]): unknown {
  let value: unknown = record;
  for (const key of path) value = (value as Fields | null | undefined)?.[key];
  return value;
}

/** The first records of a file, and the fields that they have. */
export class Sample {
  readonly records: Fields[];
  readonly fields: SampledField[];

  private constructor(
    readonly rows: Row[],
    private readonly columns: readonly string[],
  ) {
    this.records = rows.map(({ value }) => value).filter(isPlainObject);
    const fields = new Map<string, SampledField>(columns.map((name) => [name, { name, path: [name], values: [] }]));
    const visit = (value: unknown, path: string[]) => {
      if (isPlainObject(value) || Array.isArray(value)) {
        const members = Object.entries(Array.isArray(value) ? value.slice(0, 2) : value);
        if (path.length < DEEPEST_FIELD) for (const [key, member] of members) visit(member, [...path, key]);
        if (columns.includes(path.join('.'))) fields.delete(path.join('.'));
        return;
      }
      const name = path.join('.');
      if (!fields.has(name) && fields.size < MOST_FIELDS) fields.set(name, { name, path, values: [] });
      if (!isEmpty(value)) fields.get(name)?.values.push(value);
    };
    for (const record of this.records) visit(record, []);
    this.fields = [...fields.values()];
  }

  static async of(reader: RowReader): Promise<Sample> {
    const rows: Row[] = [];
    for await (const batch of reader.rows(false)) {
      rows.push(...batch.slice(0, SAMPLE_ROWS - rows.length));
      if (rows.length >= SAMPLE_ROWS) break;
    }
    return new Sample(rows, reader.columns ?? []);
  }

  /** By its exact name, by its column's number, or by its name in any letter case and punctuation. */
  find(name: string): SampledField | undefined {
    const named = (wanted: string | undefined) => this.fields.find((field) => field.name === wanted);
    return (
      named(name) ??
      named(this.columns[Number(name) - 1]) ??
      this.fields.find((field) => field.name.toLowerCase() === name.toLowerCase()) ??
      this.fields.find((field) => looseName(field.name) === (looseName(name) || undefined))
    );
  }

  shareWith({ values }: SampledField): number {
    return values.length / this.records.length;
  }

  /** An error that lists the fields, each with one of its values. */
  needsFlag(problem: string): FlagNeeded {
    const listed = this.fields.slice(0, MOST_LISTED).map(({ name, values }) => {
      const number = this.columns.indexOf(name) + 1 || '';
      const example = values.length > 0 ? String(values[0]).slice(0, 50) : '(empty)';
      return `${String(number).padStart(4)}  ${name.slice(0, 60).padEnd(24)} ${example}`.replace(/\s/g, ' ');
    });
    if (this.fields.length > MOST_LISTED) listed.push(`      and ${this.fields.length - MOST_LISTED} more`);
    return new FlagNeeded(`${problem} The fields are:\n${listed.join('\n')}`);
  }
}
