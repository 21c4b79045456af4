import { loadJson, type SavedState, saveJson, type StateChange } from '@spikewatch/windows';
import type { DetectionOptions } from './options';

const KEY = 'scorer';
/** Covers every key of the scorer but those of the whole stream. */
const STATE_VERSION = 1;
const TIMES = ['watermark', 'judgedBefore', 'closedBefore', 'mergedBefore'] as const;

type Saved = Record<(typeof TIMES)[number], number | null> & { version: number; layout: string; caughtUp: boolean };

/** How far a shard has got, and under which settings. */
export class Progress {
  watermark = -Infinity;
  caughtUp = false;
  /** Every tick before this has been judged. */
  judgedBefore = -Infinity;
  /** Every period before this is closed… */
  closedBefore = -Infinity;
  /** …and before this, all shards' summaries have been learned. */
  mergedBefore = -Infinity;
  readonly #layout: string;
  #savedText = '';

  constructor({ detector, grid }: DetectionOptions, saved: SavedState) {
    const windows = grid.judgedMs.map((ms) => `${ms / 1000}s`).join(',');
    this.#layout = `the ${detector} detector, windows of ${windows} and a lag of ${grid.lagPeriods} periods`;
    const state = loadJson<Saved>(saved, KEY);
    if (!state) return;
    if (state.version > STATE_VERSION) {
      throw new Error(
        `The saved detector has version ${state.version}, and this Spikewatch knows ${STATE_VERSION}. Upgrade it.`,
      );
    }
    if (state.layout !== this.#layout) {
      throw new Error(
        `The saved state was made with ${state.layout}, but the settings ask for ${this.#layout}. ` +
          'Restore DETECTOR, WINDOWS and ALLOWED_LATENESS, or start the detector afresh.',
      );
    }
    for (const name of TIMES) this[name] = state[name] ?? -Infinity;
    this.caughtUp = state.caughtUp;
    this.#savedText = JSON.stringify(this);
  }

  takeChanges(): StateChange[] {
    const text = JSON.stringify(this);
    if (text === this.#savedText) return [];
    this.#savedText = text;
    return [saveJson(KEY, { ...this, version: STATE_VERSION, layout: this.#layout })];
  }
}
