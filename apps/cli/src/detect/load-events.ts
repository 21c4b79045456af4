import { TimeSorter, type EventFile } from '@spikewatch/readers';
import type { PipelineSettings } from '@spikewatch/service';
import { DuplicateFilter } from '@spikewatch/windows';
import { BadRows } from './bad-rows';
import type { Progress } from './progress';
import { StrayTimes, type TimeSpan } from './stray-times';
import { formatTime, plural, say } from './terminal';

export type Visit = (user: string, time: number, type: string, count: number) => void;

const SHOWN_STRAYS = 5;
const MINUTE_MS = 60_000;

/** A file's events in time order, without strays and duplicates. */
export class LoadedEvents {
  /** Known after a replay. */
  duplicates = 0;

  constructor(
    readonly sorter: TimeSorter,
    readonly rows: number,
    private readonly span: TimeSpan,
    private readonly settings: Pick<PipelineSettings, 'grid' | 'duplicateHorizonMs'>,
  ) {}

  /** `afterBlock` hears every few thousand rows how many have been done. */
  replay(visit: Visit, afterBlock: (rows: number) => void): void {
    const { from, to } = this.span;
    const filter = new DuplicateFilter(this.settings.duplicateHorizonMs);
    let done = (this.duplicates = 0);
    for (const { times, users, types, eventIds, counts } of this.sorter.sorted()) {
      for (let at = 0; at < times.length; at++) {
        const time = times[at];
        if (time < from || time >= to) continue;
        if (eventIds[at] !== '') filter.advance(time - this.settings.grid.latenessMs);
        if (filter.isRepeat(users[at], eventIds[at], time)) this.duplicates++;
        else visit(users[at], time, types[at], counts[at]);
      }
      afterBlock((done += times.length));
    }
  }
}

/** Reads the whole file, and says what it had to leave out. */
export async function loadEvents(
  file: EventFile,
  settings: Pick<PipelineSettings, 'grid' | 'duplicateHorizonMs'>,
  progress: Progress,
): Promise<{ events: LoadedEvents; remarks: string[] }> {
  const [sorter, strays, bad] = [new TimeSorter(), new StrayTimes(), new BadRows(file.unit)];
  let [valid, filtered, hasSeconds] = [0, 0, false];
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
  }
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
