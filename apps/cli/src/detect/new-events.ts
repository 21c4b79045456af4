import type { EventColumns } from '@spikewatch/readers';
import type { PipelineSettings } from '@spikewatch/service';
import { DuplicateFilter } from '@spikewatch/windows';

export type EventTime = Pick<PipelineSettings, 'grid' | 'duplicateHorizonMs'>;
export type Visit = (user: string, time: number, type: string, count: number) => void;

/** Takes events in time order, and passes on those that are no duplicates. */
export class NewEvents {
  duplicates = 0;
  readonly #filter: DuplicateFilter;

  constructor(
    private readonly settings: EventTime,
    private readonly visit: Visit,
  ) {
    this.#filter = new DuplicateFilter(settings.duplicateHorizonMs);
  }

  take({ times, users, types, eventIds, counts }: EventColumns, from = -Infinity, to = Infinity): void {
    for (let at = 0; at < times.length; at++) {
      const time = times[at];
      if (time < from || time >= to) continue;
      if (eventIds[at] !== '') this.#filter.advance(time - this.settings.grid.latenessMs);
      if (this.#filter.isRepeat(users[at], eventIds[at], time)) this.duplicates++;
      else this.visit(users[at], time, types[at], counts[at]);
    }
  }
}
