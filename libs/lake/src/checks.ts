import type { Database } from '@spikewatch/store';
import { identifier, literal } from './engine';
import { RequestError } from './errors';
import { atMs } from './horizon';
import { attributePointer } from './job';
import type { Reading } from './lake';
import { SOURCES } from './own-tables';

export type Check =
  | { kind: 'not-null'; column: string }
  | { kind: 'unique'; columns: string[] }
  | { kind: 'range'; column: string; least: string; most: string }
  | { kind: 'fresh'; column: string; withinMs: number }
  | { kind: 'min-rows'; rows: number };

export interface Verdict {
  table: string;
  check: string;
  passed: boolean;
  found: string;
}

const NUMBER = /^-?\d+(\.\d+)?$/;
const READABLE_WITHIN = `interval '1 minute'`;

/** Checks one table. Every check sees the same version of it. */
export class Checker {
  readonly #from: string;

  constructor(
    private readonly reading: Reading,
    private readonly table: string,
  ) {
    if (!reading.versions.has(table)) {
      throw new RequestError(`The lake has no table "${table}", only ${[...reading.versions.keys()].join(', ')}.`);
    }
    this.#from = `from ${identifier(table)}`;
  }

  async run(check: Check): Promise<Verdict> {
    const { engine } = this.reading;
    switch (check.kind) {
      case 'not-null': {
        const nulls = await this.#count(`${this.#column(check.column).sql} is null`);
        return this.#verdict(`not-null ${check.column}`, nulls === 0, `${nulls} null`);
      }
      case 'unique': {
        const keys = check.columns.map((name) => this.#column(name).sql);
        const repeats = await engine.number(
          `select coalesce(sum(copies - 1), 0) from (select count(*) as copies ${this.#from}
           where ${keys.map((key) => `${key} is not null`).join(' and ')} group by ${keys})`,
        );
        return this.#verdict(`unique ${check.columns}`, repeats === 0, `${repeats} repeated`);
      }
      case 'range': {
        const outside = await this.#outside(check.column, check.least, check.most);
        return this.#verdict(
          `range ${check.column}=${check.least}..${check.most}`,
          outside === 0,
          `${outside} outside`,
        );
      }
      case 'fresh': {
        const { sql, type } = this.#column(check.column);
        if (!/^(TIMESTAMP|DATE)/.test(type))
          throw new RequestError(`${check.column} is a ${type}, not a time or a date.`);
        const [{ age }] = await engine.rows<{ age: number | null }>(
          `select epoch(now()) - epoch(max(${sql})) as age ${this.#from}`,
        );
        const found = age === null ? 'no time at all' : `the newest is ${Math.round(age)} s old`;
        return this.#verdict(
          `fresh ${check.column}=${check.withinMs / 1000}s`,
          age !== null && age * 1000 <= check.withinMs,
          found,
        );
      }
      case 'min-rows': {
        const rows = await this.#count('true');
        return this.#verdict(`min-rows ${check.rows}`, rows >= check.rows, `${rows} in the lake`);
      }
    }
  }

  /** Compares the count of rows with that of a table in Postgres, by default the table that this one stands for. */
  async againstPostgres(database: Database, other?: string): Promise<Verdict> {
    const source = SOURCES.find(({ name }) => name === this.table);
    const name = other ?? source?.postgres ?? this.table;
    const [{ relation }] = await database.query<{ relation: string | null }>(
      'select to_regclass($1)::text as relation',
      [name],
    );
    if (!relation) throw new RequestError(`Postgres has no table "${name}". Name one with --postgres TABLE.`);
    const check = `postgres ${name}`;
    if (name !== source?.postgres) {
      const [{ count }] = await database.query<{ count: number }>(`select count(*) from ${relation}`);
      const rows = await this.#count('true');
      return this.#verdict(check, rows === count, `${rows} in the lake, ${count} in Postgres`);
    }

    // The lake keeps what retention has dropped, so only rows that were stored since can be compared.
    const [{ droppedAt }] = await database.query<{ droppedAt: Date | null }>(
      `select max(deleted_at) as "droppedAt" from spikewatch_deletions where cause = 'retention' and table_name = $1`,
      [name],
    );
    const { writtenAt, key } = source;
    const since = droppedAt ? `${writtenAt} > ${atMs(droppedAt.getTime())}` : 'true';
    const isCopied = `${writtenAt} <= ${atMs(this.reading.versions.get(this.table)?.copied?.through ?? 0)}`;
    const [{ copied, later, overdue }] = await database.query<Record<string, number>>(
      `select count(*) filter (where ${isCopied}) as copied, count(*) filter (where not ${isCopied}) as later,
              count(*) filter (where not ${isCopied} and ${writtenAt} < now() - ${READABLE_WITHIN}) as overdue
       from ${relation} where ${since}`,
    );
    const rows = await this.#count(since);
    // A row that has changed since it was copied counts as later, and is in the lake all the same.
    const isWhole = rows >= copied && rows <= copied + (key ? later : 0);
    const notes = [
      later > 0 && `${later} more to copy`,
      overdue > 0 && `${overdue} of them for over a minute`,
      droppedAt && `counted since retention's last deletion, ${droppedAt.toISOString()}`,
    ];
    const found = [`${rows} in the lake`, `${copied} in Postgres`, ...notes].filter(Boolean).join(', ');
    return this.#verdict(check, isWhole && overdue === 0, found);
  }

  /** Between numbers, a value that is no number is outside. */
  async #outside(column: string, least: string, most: string): Promise<number> {
    const { sql, type } = this.#column(column);
    const bounds = Object.entries({ least, most }).filter(([, bound]) => bound !== '');
    const isNumeric = bounds.every(([, bound]) => NUMBER.test(bound));
    const asDoubles = isNumeric && (type === 'VARCHAR' || bounds.some(([, bound]) => bound.includes('.')));
    const commonType = asDoubles ? 'DOUBLE' : /INT(EGER)?$/.test(type) ? 'HUGEINT' : type;
    for (const [, bound] of bounds) {
      if (await this.reading.engine.number(`select try_cast($bound::varchar as ${commonType}) is null`, { bound })) {
        throw new RequestError(`${column} is a ${type}, which cannot be compared with "${bound}".`);
      }
    }
    const within = bounds.map(
      ([name]) => `try_cast(${sql} as ${commonType}) ${name === 'least' ? '>=' : '<='} $${name}::${commonType}`,
    );
    return this.#count(`${sql} is not null and (${within.join(' and ')}) is not true`, Object.fromEntries(bounds));
  }

  #column(name: string): { sql: string; type: string } {
    const columns = this.reading.versions.get(this.table)?.columns ?? [];
    const [, path] = /^attributes\.(.+)$/s.exec(name) ?? [];
    const column = columns.find((one) => one.name.toLowerCase() === (path ? 'attributes' : name.toLowerCase()));
    if (!column) {
      throw new RequestError(
        `${this.table} has no column "${name}", only ${columns.map((one) => one.name).join(', ')}.`,
      );
    }
    if (path) return { sql: `(attributes ->> ${literal(attributePointer(path))})`, type: 'VARCHAR' };
    return { sql: identifier(column.name), type: column.type };
  }

  #count(condition: string, parameters?: Record<string, string>): Promise<number> {
    return this.reading.engine.number(`select count(*) ${this.#from} where ${condition}`, parameters);
  }

  #verdict(check: string, passed: boolean, found: string): Verdict {
    return { table: this.table, check, passed, found };
  }
}
