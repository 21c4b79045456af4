import { ByteReader, ByteWriter, loadJson, type SavedState, saveJson } from '@spikewatch/windows';
import type { StateChange, TimeGrid } from '@spikewatch/windows';
import type { Detector } from './detector';
import type { PeriodSummary } from './frame';

const KEY = 'population';
const SUMMARY_VERSION = 1;

interface State {
  model?: unknown;
  /** Oldest first, each with the start of the first period that it applies to. */
  norms: { from: number; value?: unknown }[];
}

export function encodeSummary(events: number, sums: Float64Array): Uint8Array {
  const numbers = [SUMMARY_VERSION, events];
  for (let index = 0; index < sums.length; index++) if (sums[index] !== 0) numbers.push(index, sums[index]);
  return new ByteWriter().numbers(numbers).finish();
}

/** What all shards' users do, learned from their merged summaries. Every shard holds the same copy. */
export class Population {
  readonly #state: State;
  #isChanged = false;

  constructor(
    private readonly grid: TimeGrid,
    private readonly detector: Detector,
    saved: SavedState,
  ) {
    this.#state = loadJson<State>(saved, KEY) ?? { norms: [] };
  }

  /** Undefined while warming up. */
  normsFor(periodStart: number): unknown {
    return this.#state.norms.findLast(({ from }) => from <= periodStart)?.value;
  }

  /** Takes whole periods in order, and tells `onPeriod` how many events each had. */
  absorb(summaries: readonly PeriodSummary[], onPeriod: (periodStart: number, count: number) => void): void {
    const sums = new Float64Array(this.detector.tallyWidth);
    let [events, hasTally] = [0, false];
    summaries.forEach(({ periodStart, bytes }, at) => {
      const numbers = new ByteReader(bytes).numbers();
      if (numbers[0] > SUMMARY_VERSION) {
        throw new Error(
          `A summary has version ${numbers[0]}, and this Spikewatch knows ${SUMMARY_VERSION}. Upgrade it.`,
        );
      }
      events += numbers[1];
      hasTally ||= numbers.length > 2;
      for (let index = 2; index < numbers.length; index += 2) sums[numbers[index]] += numbers[index + 1];
      if (summaries[at + 1]?.periodStart === periodStart) return;

      if (hasTally) this.#learn(sums, periodStart);
      if (events > 0) onPeriod(periodStart, events);
      [events, hasTally] = [0, false];
      sums.fill(0);
    });
  }

  takeChanges(): StateChange[] {
    const changes = this.#isChanged ? [saveJson(KEY, this.#state)] : [];
    this.#isChanged = false;
    return changes;
  }

  #learn(sums: Float64Array, periodStart: number): void {
    const { lagPeriods, periodMs } = this.grid;
    const state = this.#state;
    state.model = this.detector.learnPopulation(state.model, sums, periodStart);
    state.norms.push({ from: periodStart + lagPeriods * periodMs, value: this.detector.norms(state.model) });
    // This period is closed, so nothing up to it will be judged again.
    while (state.norms.length > 1 && state.norms[1].from <= periodStart) state.norms.shift();
    this.#isChanged = true;
  }
}
