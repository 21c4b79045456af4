import { TimeSorter, type EventFile } from '@spikewatch/readers';
import { BadRows } from './bad-rows';
import type { EarlyJudge } from './early-judge';
import { type EventTime, NewEvents, type Visit } from './new-events';
import type { Progress } from './progress';
import { StrayTimes, type TimeSpan } from './stray-times';
import { formatTime, plural, say } from './terminal';

const SHOWN_STRAYS = 5;
const MINUTE_MS = 60_000;

/** A file's events in time order, without strays and duplicates. */
export class LoadedEvents {
  /** Known once the events have been judged. */
  duplicates = 0;

  constructor(
    readonly sorter: TimeSorter,
    readonly rows: number,
    readonly span: TimeSpan,
    private readonly settings: EventTime,
  ) {}

  /** `afterBlock` hears every few thousand rows how many have been done. */
  replay(visit: Visit, afterBlock: (rows: number) => void): void {
    const events = new NewEvents(this.settings, visit);
    let done = 0;
    for (const block of this.sorter.sorted()) {
      events.take(block, this.span.from, this.span.to);
      afterBlock((done += block.times.length));
    }
    this.duplicates = events.duplicates;
  }
}

/** Reads the whole file, and says what it had to leave out. */
export async function loadEvents(
  file: EventFile,
  settings: EventTime,
  progress: Progress,
  early?: EarlyJudge,
): Promise<{ events: LoadedEvents; remarks: string[] }> {
  const [sorter, strays, bad] = [new TimeSorter(), new StrayTimes(), new BadRows(file.unit)];
  let [valid, filtered, hasSeconds] = [0, 0, false];
  sorter.onBlock = (packed) => early?.add(packed);
  for await (const rows of file.rows()) {
    for (const row of rows) {
      const fate = file.bareFateOf(row);
      if (fate.kind === 'rejected') bad.add(row.line, fate.reason, fate.detail);
      else if (fate.kind === 'filtered') filtered++;
      else {
        const count = file.countOf(row);
        if (count === undefined) {
          bad.add(row.line, 'invalid_count', `The field "${file.fields.count}" must be a number, 0 or more.`);
          continue;
        }
        sorter.add(fate.event, count);
        strays.add(fate.event.time, row.line);
        valid++;
        hasSeconds ||= fate.event.time % MINUTE_MS !== 0;
      }
    }
    progress.show('Reading', valid, file.progress());
    await early?.hasRoom();
  }
  sorter.endBlock();
  progress.clear();

  const remarks = [...file.notes, ...bad.describe('left out')];
  if (filtered > 0) remarks.push(`${plural(filtered, 'event')} left out by KEEP_EVENT_TYPES.`);
  if (valid === 0) {
    remarks.forEach(say);
    throw new Error(`${file.name} has no event that can be used. Check the fields that were chosen.`);
  }
  const span = strays.span();
  if (span.strayCount > 0) {
    const examples = span.strayExamples.slice(0, SHOWN_STRAYS);
    remarks.push(
      `${plural(span.strayCount, 'event')} left out, far in time from all the others:`,
      ...examples.map(({ line, time }) => `  ${file.unit} ${line}: ${formatTime(time)}`),
    );
  }
  if (!hasSeconds && file.fields.user !== undefined) {
    remarks.push('The times have no seconds, so events count as closer together than they were.');
  }
  if (!sorter.wasInOrder) remarks.push('The file is not in time order, so it was sorted.');
  return { events: new LoadedEvents(sorter, valid, span, settings), remarks };
}
