import type { Database } from '@spikewatch/store';
import { attributePointer, Job, type JobOptions } from './job';
import type { Lake } from './lake';
import { PROFILE_TABLES } from './own-tables';

export interface ProfileOptions extends JobOptions {
  /** The dotted path of a numeric attribute. Without one, each event is worth 1. */
  value?: string;
}

export function buildProfiles(lake: Lake, database: Database | undefined, options: ProfileOptions) {
  const { value = '' } = options;
  return Job.run(lake, database, options, async (job) => {
    const [facts, ...others] = PROFILE_TABLES;
    const parameters = { value_attribute: value, value_path: attributePointer(value) };
    await job.build(facts, parameters);
    if (!(await job.engine.number(`select exists (from ${facts} where value is not null)`))) {
      throw new Error(`No event on those dates has a number in the attribute "${value}". Nothing was changed.`);
    }
    for (const name of others) await job.build(name, parameters);
    const segments = await job.engine.rows<{ segment: string; users: number }>(
      'select segment, count(*)::double as users from user_profiles group by 1 order by 2 desc, 1',
    );
    return { ...job.range, rows: job.rows, segments };
  });
}
