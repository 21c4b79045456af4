import { StreamDetector, type DetectionOptions } from '@spikewatch/detection';
import { formatDuration } from '@spikewatch/incidents';
import { windowStart } from '@spikewatch/windows';
import type { LoadedEvents } from './load-events';
import { closedInOrder, type Outcome } from './outcome';
import type { Progress } from './progress';
import { StreamPlot } from './stream-plot';

/** Runs the services' detector over each user, and over the stream that they make up. */
export function judgeEvents(events: LoadedEvents, options: DetectionOptions, progress: Progress): Outcome {
  const { periodMs } = options.grid;
  const detector = new StreamDetector(options);
  const plot = new StreamPlot(periodMs, true);
  let [total, firstTime, lastTime] = [0, Infinity, -Infinity];

  events.replay(
    (user, time, type, count) => {
      detector.push(user, time, type, count);
      plot.addCount(windowStart(time, periodMs), count);
      total += count;
      firstTime = Math.min(firstTime, time);
      lastTime = time;
    },
    (done) => {
      plot.addRanges(detector.takeStreamPoints());
      progress.show('Detecting', done, done / events.rows);
    },
  );
  const { warmingUp } = detector.status();
  detector.finish();
  plot.addRanges(detector.takeStreamPoints());
  progress.clear();

  const tooShort =
    `The file covers ${formatDuration(lastTime - firstTime)} and ended while the detector was still warming up, ` +
    'so a lack of incidents says nothing. Try a longer stretch.';
  return {
    incidents: closedInOrder(detector.takeIncidents()),
    stream: plot.series(),
    events: total,
    firstTime,
    lastTime,
    warmUpNote: warmingUp ? tooShort : undefined,
  };
}
