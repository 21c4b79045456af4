// npm run faults [-- SCENARIO… --seed N]. See docs/guarantees.md.
import { Argument, Command, InvalidArgumentError } from 'commander';
import { provideTestServers } from '../servers/test-servers';
import { type Outcome, runScenario, type Scenario } from './scenario';
import { SCENARIOS } from './scenarios';

const HEADINGS = ['Scenario', 'Events', 'Incidents', 'kill -9', 'Lost', 'Doubled', 'Recovery', 'Verdict'];

function wholeNumber(text: string): number {
  if (!/^\d{1,9}$/.test(text)) throw new InvalidArgumentError('It must be a whole number.');
  return Number(text);
}

function row(
  { name, mutation }: Scenario,
  { events, incidents, kills, lost, doubled, recoveryMs, problems }: Outcome,
): string[] {
  const counts = [events, incidents, kills, lost, doubled].map((count) => count?.toLocaleString('en') ?? '?');
  const recovery = recoveryMs === undefined || mutation ? '' : `${(recoveryMs / 1000).toFixed(1)} s`;
  return [name, ...counts, recovery, problems.length > 0 ? 'FAILED' : mutation ? 'caught' : 'exact'];
}

function table(rows: string[][]): string {
  const widths = HEADINGS.map((_, column) => Math.max(...rows.map((cells) => cells[column].length)));
  const lines = [rows[0], widths.map((width) => '-'.repeat(width)), ...rows.slice(1)];
  return lines.map((cells) => `| ${cells.map((cell, column) => cell.padEnd(widths[column])).join(' | ')} |`).join('\n');
}

async function runAll(names: string[], { seed }: { seed: number }): Promise<void> {
  const servers = await provideTestServers();
  const [rows, notes]: [string[][], string[]] = [[HEADINGS], []];
  let hasFailed = false;
  for (const scenario of SCENARIOS.filter(({ name }) => names.length === 0 || names.includes(name))) {
    const startedAt = Date.now();
    const outcome = await runScenario(scenario, seed);
    rows.push(row(scenario, outcome));
    if (!scenario.mutation) notes.push(...outcome.notes.map((note) => `- ${scenario.name}: ${note}`));
    hasFailed ||= outcome.problems.length > 0;
    console.error(`${scenario.name}: ${rows.at(-1)?.at(-1)}, after ${Math.round((Date.now() - startedAt) / 1000)} s`);
    for (const problem of outcome.problems) console.error(`  ${problem}`);
  }
  await servers.dispose();
  console.log(`\nSeed ${seed}\n\n${table(rows)}\n\n${notes.join('\n')}`);
  // A failed scenario may have left a client retrying.
  process.exit(hasFailed ? 1 : 0);
}

void new Command('npm run faults --')
  .description('Harms running services and their servers, and checks that every result is exact.')
  .addArgument(new Argument('[scenario...]', 'by default, all').choices(SCENARIOS.map(({ name }) => name)))
  .option('--seed <n>', 'of the traffic and the faults', wholeNumber, 1)
  .action(runAll)
  .parseAsync();
