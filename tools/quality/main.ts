import { existsSync } from 'node:fs';
import { basename, join, resolve } from 'node:path';
import { parseArgs } from 'node:util';
import { type Case, outsideCases, simulatedCases } from './cases';
import { type Detector, DETECTORS, detectIncidents } from './detect';
import { meanScore, type Score, scoreIncidents } from './f1';
import { nabScore, tallyFolder } from './nab';

/** The least mean F1 that `adaptive` may have on any of our own mixes. */
const F1_FLOOR = 0.9;
const USAGE = `Usage: npm run quality -- [--seeds N] [PATH...]

Scores the detectors on simulated traffic, over N seeds (default 3; 0 for none), and on each PATH:
  a case              a folder with events.jsonl and labels.json; shop-1 and shop-2 are seeds of one case
  a folder of cases
  series of totals    a folder of CSV files with windows.json, as in the Numenta Anomaly Benchmark`;

function printRow(name: string, ...cells: string[]): void {
  console.log(name.padEnd(22) + cells.map((cell) => cell.padStart(10)).join(''));
}

/** Prints a case's rows, and gives the mean F1 of `adaptive`. */
function report({ name, runs }: Case): number {
  const scores: Record<Detector, Score[]> = { adaptive: [], zscore: [] };
  for (const load of runs) {
    const { events, labels } = load();
    for (const detector of DETECTORS) scores[detector].push(scoreIncidents(labels, detectIncidents(events, detector)));
  }
  for (const detector of DETECTORS) {
    const { f1, recall, falseIncidents } = meanScore(scores[detector]);
    printRow(name, String(runs.length), detector, f1.toFixed(3), recall.toFixed(3), falseIncidents.toFixed(1));
  }
  return meanScore(scores.adaptive).f1;
}

function main(): void {
  const { values, positionals } = parseArgs({
    options: { seeds: { type: 'string', default: '3' }, help: { type: 'boolean' } },
    allowPositionals: true,
  });
  if (values.help) return console.log(USAGE);
  if (!/^\d+$/.test(values.seeds)) throw new Error(`--seeds must be a whole number.\n\n${USAGE}`);
  const seeds = Number(values.seeds);
  // npm runs scripts from the project's root, wherever it was called.
  const paths = positionals.map((path) => resolve(process.env.INIT_CWD ?? '.', path));
  const isSeries = (path: string) => existsSync(join(path, 'windows.json'));
  const outside = outsideCases(paths.filter((path) => !isSeries(path)));
  const simulated = seeds > 0 ? simulatedCases(seeds) : [];

  if (simulated.length + outside.length > 0) printRow('Case', 'Seeds', 'Detector', 'F1', 'Recall', 'False');
  const failed = simulated.filter((one) => !(report(one) >= F1_FLOOR));
  for (const one of outside) report({ ...one, name: `${one.name} (outside)` });
  for (const path of paths.filter(isSeries)) {
    const tally = tallyFolder(path);
    const detail = `${tally.found} of ${tally.windows} windows found, ${tally.falseAlarms} false alarms`;
    console.log(`\n${basename(path)}: NAB standard profile ${nabScore(tally).toFixed(1)} (${detail})`);
  }
  if (failed.length > 0) {
    throw new Error(`adaptive is under its F1 floor of ${F1_FLOOR} on: ${failed.map(({ name }) => name).join(', ')}.`);
  }
}

try {
  main();
} catch (error) {
  console.error(`quality: ${(error as Error).message}`);
  process.exitCode = 1;
}
