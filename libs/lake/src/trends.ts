import type { DuckDBAppender } from '@duckdb/node-api';
import type { Database } from '@spikewatch/store';
import { type Engine, sqlFile } from './engine';
import { RequestError } from './errors';
import { fold } from './fold';
import { attributePointer, Job, type JobOptions } from './job';
import type { Lake } from './lake';
import { readMapping } from './mapping';
import { ModelLabeller } from './model';
import { runScript } from './query';
import type { ModelOptions } from './settings';

export interface TrendOptions extends JobOptions {
  /** The dotted path of the attribute that holds the term. Without one, the term is the item. */
  term?: string;
  /** Only events of this type count. */
  type?: string;
  /** The path of a CSV file. */
  mapping?: string;
  /** What the model may choose from. Without these it is not asked. */
  categories?: string[];
  model?: ModelOptions;
}

export async function buildTrends(lake: Lake, database: Database, options: TrendOptions) {
  const { term = '', type = '', categories, model } = options;
  if (categories && !model)
    throw new RequestError('--categories needs CATEGORY_MODEL_URL and CATEGORY_MODEL to be set.');
  return Job.run(lake, database, options, async (job) => {
    const { engine } = job;
    const mapping = options.mapping
      ? await readMapping(engine, options.mapping, job.scratch)
      : new Map<string, string>();
    const parameters = { ...job.range, term_attribute: term, term_path: attributePointer(term), event_type: type };
    await engine.run(`create table term_uses as ${sqlFile('term_uses')}`, parameters);
    // DuckDB has neither compatibility forms nor full case folding.
    await engine.load('folded_terms', textColumns('spelling', 'folded'), async (appender) => {
      for await (const spellings of valuesOf(engine, 'select distinct spelling from term_uses')) {
        for (const spelling of spellings) append(appender, spelling, fold(spelling));
      }
    });
    await engine.run(`create table top_terms as ${sqlFile('top_terms')}`);

    const terms: string[] = [];
    for await (const some of valuesOf(engine, 'select distinct folded from top_terms order by 1')) terms.push(...some);
    if (terms.length === 0) {
      const events = type ? `"${type}" event` : 'event';
      throw new Error(
        `No ${events} on those dates has ${term ? `the attribute "${term}"` : 'an item'}. Nothing was changed.`,
      );
    }
    const unmapped = terms.filter((one) => !mapping.has(one));
    const labels =
      categories && model
        ? await new ModelLabeller(database, model, categories).label(unmapped)
        : new Map<string, string>();
    // One spelling for each category, or a difference in case would be a change.
    const spellings = new Map([...labels.values(), ...mapping.values()].reverse().map((name) => [fold(name), name]));
    await engine.load('term_categories', textColumns('folded', 'category', 'category_source'), (appender) => {
      for (const [source, known] of Object.entries({ mapping, 'model-labelled': labels })) {
        for (const [one, category] of known) append(appender, one, spellings.get(fold(category)) ?? category, source);
      }
    });
    await job.build('user_trends');

    const changes = await engine.rows<{ change: string; times: number }>(
      'select change, count(*)::double as times from user_trends where changed group by 1 order by 2 desc, 1 limit 10',
    );
    const counts = { terms: terms.length, mapped: terms.length - unmapped.length, modelLabelled: labels.size };
    return { ...job.range, rows: job.rows['user_trends'], ...counts, changes };
  });
}

const textColumns = (...names: string[]) => names.map((name) => ({ name, type: 'VARCHAR' }));

async function* valuesOf(engine: Engine, query: string): AsyncIterable<string[]> {
  for await (const chunk of (await runScript(engine, query)).chunks) yield chunk.getColumnValues(0) as string[];
}

/** A row with an empty cell says nothing, and is left out. */
function append(appender: DuckDBAppender, ...cells: string[]): void {
  if (cells.includes('')) return;
  for (const cell of cells) appender.appendVarchar(cell);
  appender.endRow();
}
