import { StreamDetector, type DetectionOptions } from '@spikewatch/detection';
import { formatDuration } from '@spikewatch/incidents';
import { windowStart } from '@spikewatch/windows';
import type { LoadedEvents } from './load-events';
import type { Visit } from './new-events';
import { closedInOrder, type Outcome } from './outcome';
import type { Progress } from './progress';
import { StreamPlot } from './stream-plot';

/** Runs the services' detector over each user, and over the stream that they make up. */
export class EventJudge {
  readonly #periodMs: number;
  readonly #detector: StreamDetector;
  readonly #plot: StreamPlot;
  readonly #seen = { events: 0, firstTime: Infinity, lastTime: -Infinity };

  constructor(options: DetectionOptions) {
    this.#periodMs = options.grid.periodMs;
    this.#detector = new StreamDetector(options);
    this.#plot = new StreamPlot(this.#periodMs, true);
  }

  /** In time order. */
  readonly visit: Visit = (user, time, type, count) => {
    const seen = this.#seen;
    this.#detector.push(user, time, type, count);
    this.#plot.addCount(windowStart(time, this.#periodMs), count);
    seen.events += count;
    seen.firstTime = Math.min(seen.firstTime, time);
    seen.lastTime = time;
  };

  finish(): Outcome {
    const [detector, seen] = [this.#detector, this.#seen];
    const { warmingUp } = detector.status();
    detector.finish();
    this.#plot.addRanges(detector.takeStreamPoints());
    const tooShort =
      `The file covers ${formatDuration(seen.lastTime - seen.firstTime)} and ended while the detector was still ` +
      'warming up, so a lack of incidents says nothing. Try a longer stretch.';
    return {
      ...seen,
      incidents: closedInOrder(detector.takeIncidents()),
      stream: this.#plot.series(),
      warmUpNote: warmingUp ? tooShort : undefined,
    };
  }
}

export function judgeEvents(events: LoadedEvents, options: DetectionOptions, progress: Progress): Outcome {
  const judge = new EventJudge(options);
  events.replay(judge.visit, (done) => progress.show('Detecting', done, done / events.rows));
  progress.clear();
  return judge.finish();
}
