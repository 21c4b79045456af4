import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { decodeText } from '@spikewatch/events';
import { type Engine, pathLiteral } from './engine';
import { fold } from './fold';

/** The category of each folded term, from the first two columns of a CSV file. A header row does no harm. */
export async function readMapping(engine: Engine, path: string, scratch: string): Promise<Map<string, string>> {
  const bytes = await readFile(path).catch((error: Error) => {
    throw new Error(`The mapping cannot be read: ${error.message}.`);
  });
  const text = decodeText(bytes)
    .replace(/\r\n?/g, '\n')
    .replace(/^\s*(sep=.\n)?/, '');
  const firstLine = text.split('\n', 1)[0].replace(/"[^"]*"/g, '');
  const delimiter = ['\t', ';', ','].find((one) => firstLine.includes(one));
  if (!delimiter || text.includes('\0'))
    throw new Error(`${path} must be CSV with two columns: a term, and its category.`);

  const copy = join(scratch, 'mapping.csv');
  await writeFile(copy, text);
  const rows = await engine
    .rows<Record<string, string | null>>(
      `from read_csv(${pathLiteral(copy)}, delim = $delimiter, quote = '"', escape = '"', header = false,
         all_varchar = true, skip = 0, comment = '', hive_partitioning = false)`,
      { delimiter },
    )
    .catch(() => {
      throw new Error(`${path} is not valid CSV. Each row needs as many cells as the first, and each quote its end.`);
    });
  const mapping = new Map<string, string>();
  for (const row of rows) {
    const [term = '', given = ''] = Object.values(row).map((cell) => cell?.trim().normalize() ?? '');
    if (!fold(term) || !given) continue;
    const category = mapping.get(fold(term)) ?? given;
    if (fold(category) !== fold(given)) throw new Error(`${path} puts "${term}" in both "${category}" and "${given}".`);
    mapping.set(fold(term), category);
  }
  if (mapping.size === 0) throw new Error(`${path} gives no term a category.`);
  return mapping;
}
