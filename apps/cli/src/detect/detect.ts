import { accessSync, constants, existsSync, statSync, writeFileSync } from 'node:fs';
import { availableParallelism } from 'node:os';
import { basename, dirname } from 'node:path';
import type { DetectionOptions } from '@spikewatch/detection';
import type { EventFile, ReadOptions } from '@spikewatch/readers';
import { detectionSettings, eventSettings, eventTimeSettings } from '@spikewatch/service/file-settings';
import { readSettings } from '@spikewatch/settings';
import { UsageError } from '../usage-error';
import { EarlyJudge } from './early-judge';
import { plotIncidents } from './incident-series';
import { judgeEvents } from './judge-events';
import { judgeTotals } from './judge-totals';
import { loadEvents } from './load-events';
import type { EventTime } from './new-events';
import { describeFile, withEventFile } from './open-file';
import type { ClosedIncident, Outcome, PlottedIncident } from './outcome';
import { Progress } from './progress';
import { reportHtml } from './report';
import { incidentTable } from './table';
import { formatTime, ignoreClosedPipes, plural, printable, say } from './terminal';

const MOST_PLOTTED = 500;

export type DetectOptions = ReadOptions & { json?: boolean; report?: string };

export async function detect(path: string, options: DetectOptions): Promise<void> {
  ignoreClosedPipes();
  if (options.user === false && options.count === undefined) throw new UsageError('--no-user needs --count FIELD.');
  if (options.report !== undefined) checkReportPath(options.report, path);
  const groups = { rules: eventSettings, eventTime: eventTimeSettings, detection: detectionSettings };
  const { rules, eventTime, detection } = readSettings(groups, process.env);
  const progress = new Progress();

  await withEventFile(path, options, rules, async (file) => {
    const { events, remarks, outcome } = await readAndJudge(
      file,
      { ...detection, grid: eventTime.grid },
      eventTime,
      progress,
    );
    if (events.duplicates > 0) remarks.push(`${plural(events.duplicates, 'repeat')} of an event id left out.`);
    remarks.forEach(say);

    const isPlotted = !options.json || options.report !== undefined;
    const plotted = isPlotted ? plotIncidents(outcome, events, MOST_PLOTTED, progress) : [];
    events.sorter.close();
    if (options.json) process.stdout.write(outcome.incidents.map(jsonLine).join(''));
    else printTable(plotted);
    printSummary(outcome, options.json ? outcome.incidents.length : plotted.length);

    if (options.report === undefined) return;
    const report = { fileName: basename(file.name), remarks: [describeFile(file), ...remarks], outcome, plotted };
    writeFileSync(options.report, reportHtml(report));
    say(`The report is in ${options.report}.`);
  });
}

async function readAndJudge(file: EventFile, options: DetectionOptions, eventTime: EventTime, progress: Progress) {
  const hasUsers = file.fields.user !== undefined;
  const early = hasUsers && availableParallelism() > 1 ? new EarlyJudge({ options, eventTime }) : undefined;
  try {
    const { events, remarks } = await loadEvents(file, eventTime, progress, early);
    if (!hasUsers) return { events, remarks, outcome: judgeTotals(events, options.sensitivity, remarks) };
    // Only the whole file tells which times are strays, so the thread has judged those too.
    if (events.span.strayCount > 0) early?.close();
    const verdict = await early?.finish();
    if (verdict) events.duplicates = verdict.duplicates;
    return { events, remarks, outcome: verdict ? verdict.outcome : judgeEvents(events, options, progress) };
  } finally {
    early?.close();
    progress.clear();
  }
}

/** Before the file is read, which may take minutes. */
function checkReportPath(report: string, input: string): void {
  const [existing, read] = [report, input].map((path) => (existsSync(path) ? statSync(path) : undefined));
  if (report === '' || existing?.isDirectory()) throw new UsageError('--report needs the name of a file.');
  if (existing && existing.ino === read?.ino && existing.dev === read.dev) {
    throw new UsageError('--report names the file that is being read.');
  }
  try {
    accessSync(existing ? report : dirname(report), constants.W_OK);
  } catch (error) {
    throw new UsageError(`The report cannot be written: ${(error as Error).message}.`);
  }
}

const rounded = (number: number) => Math.round(number * 100) / 100;

function jsonLine({ id, userId, startedAt, endedAt, kind, peak }: ClosedIncident): string {
  const json = JSON.stringify({
    id,
    user_id: userId,
    started_at: new Date(startedAt),
    ended_at: new Date(endedAt),
    severity: peak.severity,
    reason: peak.reason,
    kind,
    event_count: peak.count,
    expected_count: rounded(peak.expected),
    z_score: rounded(peak.zScore),
  });
  return `${printable(json)}\n`;
}

function printTable(plotted: PlottedIncident[]): void {
  if (plotted.length === 0) return;
  const { stdout } = process;
  const style = { columns: stdout.columns || Infinity, hasColour: stdout.isTTY && stdout.hasColors() };
  stdout.write(`\n${incidentTable(plotted, style)}\n\n`);
}

function printSummary({ incidents, events, firstTime, lastTime, warmUpNote }: Outcome, shown: number): void {
  const found = incidents.length === 0 ? 'No incidents' : plural(incidents.length, 'incident');
  say(`${found} in ${plural(events, 'event')}, from ${formatTime(firstTime)} to ${formatTime(lastTime)} UTC.`);
  if (shown < incidents.length) say(`The table has the gravest ${shown}; --json lists them all.`);
  if (warmUpNote) say(warmUpNote);
}
