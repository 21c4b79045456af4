import { type Check, Checker, type Verdict } from '@spikewatch/lake';
import { printable } from '../detect/terminal';
import { UsageError } from '../usage-error';
import type { EngineFlags } from './options';
import { withDatabaseOf, withLake } from './with-lake';

export interface CheckFlags extends EngineFlags {
  notNull?: string[][];
  unique?: string[][];
  range?: Check[];
  fresh?: Check[];
  minRows?: number;
  postgres?: true | string;
  json?: boolean;
}

/** What must hold of the tables that are copied from Postgres. */
const USUAL = new Map<string, CheckFlags>([
  ['events', { notNull: [['user_id', 'event_timestamp']], postgres: true }],
  ['incidents', { notNull: [['id', 'started_at']], unique: [['id']], postgres: true }],
]);

const checksOf = ({ notNull = [], unique = [], range = [], fresh = [], minRows }: CheckFlags): Check[] => [
  ...notNull.flat().map((column): Check => ({ kind: 'not-null', column })),
  ...unique.map((columns): Check => ({ kind: 'unique', columns })),
  ...range,
  ...fresh,
  ...(minRows === undefined ? [] : [{ kind: 'min-rows', rows: minRows } as const]),
];

function planOf(table: string | undefined, flags: CheckFlags): [string, CheckFlags][] {
  const hasChecks = checksOf(flags).length > 0 || flags.postgres;
  if (table === undefined && hasChecks) throw new UsageError('Name the table to check, before the flags.');
  if (table === undefined) return [...USUAL];
  const wanted = hasChecks ? flags : USUAL.get(table);
  if (!wanted) throw new UsageError(`Say what to check in ${table}, such as --not-null COLUMN.`);
  return [[table, wanted]];
}

export async function check(table: string | undefined, flags: CheckFlags): Promise<void> {
  const plan = planOf(table, flags);
  const verdicts: Verdict[] = [];
  await withLake(flags, (lake, options) =>
    lake.read(options, async (reading) => {
      for (const [name, { postgres, ...wanted }] of plan) {
        const checker = new Checker(reading, name);
        for (const one of checksOf(wanted)) verdicts.push(await checker.run(one));
        if (!postgres) continue;
        const other = postgres === true ? undefined : postgres;
        verdicts.push(await withDatabaseOf(lake, (database) => checker.againstPostgres(database, other)));
      }
    }),
  );
  for (const verdict of verdicts) {
    const { table, check, passed, found } = verdict;
    console.log(
      printable(flags.json ? JSON.stringify(verdict) : `${passed ? 'ok    ' : 'FAILED'}  ${table}: ${check}: ${found}`),
    );
  }
  const failed = verdicts.filter(({ passed }) => !passed).length;
  if (failed > 0) throw new Error(`${failed} of ${verdicts.length} checks failed.`);
}
