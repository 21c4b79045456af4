// Measures Spikewatch against Spark and Kafka Streams: npm run bench [-- RUN...]. See docs/performance.md.
import { startServerSet } from '../servers/server-set';
import { type Results, type RunName, RUNS } from './runs';
import { judge } from './targets';

async function main(asked: string[]): Promise<number> {
  const names = Object.keys(RUNS) as RunName[];
  if (process.platform !== 'linux' || asked.some((name) => !(name in RUNS))) {
    console.error(`usage, on Linux: npm run bench [-- RUN...]\nruns: ${names.join(' ')}`);
    return 2;
  }
  const chosen = names.filter((name) => asked.length === 0 || asked.includes(name));
  const servers = await startServerSet([
    'KAFKA_BROKER',
    'DATABASE_URL',
    ...(chosen.includes('variants') ? (['SCHEMA_REGISTRY_URL'] as const) : []),
  ]);
  for (const [name, value] of Object.entries(servers.settings)) process.env[`TEST_${name}`] = value;
  const results: Results = {};
  try {
    for (const name of chosen) {
      // One failure must not cost the other runs, which take minutes each.
      try {
        Object.assign(results, { [name]: await RUNS[name]() });
        console.error(`${name}: ${JSON.stringify(results[name])}`);
      } catch (error) {
        console.error(`${name} failed:`, error);
      }
    }
  } finally {
    await servers.dispose();
  }

  const rows = judge(results);
  const lines = [{ measure: 'Measure', figure: 'Figure', target: 'Target', verdict: '' }, ...rows].map(Object.values);
  const widths = lines[0].map((_, column) => Math.max(...lines.map((cells) => cells[column].length)));
  for (const cells of lines) console.log(cells.map((cell, column) => cell.padEnd(widths[column])).join('  '));
  return chosen.every((name) => name in results) && rows.every(({ verdict }) => verdict !== 'MISSED') ? 0 : 1;
}

main(process.argv.slice(2)).then(process.exit, (error: unknown) => {
  console.error(error);
  process.exit(1);
});
