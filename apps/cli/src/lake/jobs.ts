import { formatCount } from '@spikewatch/incidents';
import { buildProfiles, buildTrends, modelSettings, type ProfileOptions, type TrendOptions } from '@spikewatch/lake';
import { readSettings } from '@spikewatch/settings';
import { plural, printable } from '../detect/terminal';
import { withDatabaseOf, withLake } from './with-lake';

const printCount = (count: number, what: string) =>
  console.log(`${formatCount(count).padStart(12)}  ${printable(what)}`);

export const profiles = (flags: Partial<ProfileOptions>): Promise<void> =>
  withLake(flags, async (lake, engine) => {
    const built = await withDatabaseOf(lake, (database) => buildProfiles(lake, database, { ...flags, ...engine }));
    console.log(`Rows built from the events of ${built.from_date} to ${built.to_date}:`);
    for (const [table, rows] of Object.entries(built.rows)) printCount(rows, table);
    console.log('\nUsers in each segment:');
    for (const { segment, users } of built.segments) printCount(users, segment);
  });

export const trends = (flags: Partial<TrendOptions>): Promise<void> =>
  withLake(flags, async (lake, engine) => {
    const { model } = readSettings({ model: modelSettings }, process.env);
    const built = await withDatabaseOf(lake, (database) => buildTrends(lake, database, { ...flags, ...engine, model }));
    const { rows, terms, mapped, modelLabelled, changes } = built;
    console.log(
      `user_trends has ${plural(rows, 'row')}, from the events of ${built.from_date} to ${built.to_date}. Top terms:`,
    );
    printCount(mapped, 'in the mapping');
    printCount(modelLabelled, 'model-labelled');
    printCount(terms - mapped - modelLabelled, 'with no category');
    if (changes.length > 0) console.log('\nThe most common changes:');
    for (const { change, times } of changes) printCount(times, change);
  });
