import { type Calm, incidentId, SavedRecords } from '@spikewatch/incidents';
import type { SavedState, StateChange } from '@spikewatch/windows';

/** Hits that are closer together than this are one incident. */
export const QUIET_GAP_MS = 3 * 60_000;

export interface Episode {
  id: string;
  startedAt: number;
  /** The span of its windows. */
  from: number;
  until: number;
  calmAt: number;
}

/** Decides which incident a hit belongs to, and when an incident is over. */
export class Episodes {
  readonly #byUser: SavedRecords<Episode[]>;

  constructor(saved: SavedState) {
    this.#byUser = new SavedRecords('episodes/', saved);
  }

  get size(): number {
    let size = 0;
    for (const { length } of this.#byUser.all.values()) size += length;
    return size;
  }

  near(userId: string, time: number): Episode | undefined {
    return this.#byUser
      .get(userId)
      ?.find(({ from, until }) => time >= from - QUIET_GAP_MS && time < until + QUIET_GAP_MS);
  }

  /** For a window that ends at `until`, and whose line was crossed in the tick at `crossedAt`. */
  join(userId: string, crossedAt: number, until: number, closedBefore: number): Episode {
    const episodes = this.#byUser.get(userId) ?? [];
    let episode = this.near(userId, crossedAt);
    if (!episode) {
      // An incident that began in the same closed tick may have come and gone, and its id must not return.
      const name = crossedAt < closedBefore ? `${userId}\0${closedBefore}` : userId;
      episode = {
        id: incidentId('user', name, crossedAt),
        startedAt: crossedAt,
        from: crossedAt,
        until,
        calmAt: until,
      };
      episodes.push(episode);
    }
    episode.from = Math.min(episode.from, crossedAt);
    episode.until = Math.max(episode.until, until);
    episode.calmAt = Math.max(episode.until, closedBefore) + QUIET_GAP_MS;
    this.#byUser.set(userId, episodes);
    return episode;
  }

  calmBefore(time: number): Calm[] {
    const over: Episode[] = [];
    for (const [userId, episodes] of this.#byUser.all) {
      const open = episodes.filter(({ calmAt }) => calmAt > time);
      if (open.length === episodes.length) continue;
      for (const episode of episodes) if (episode.calmAt <= time) over.push(episode);
      if (open.length > 0) this.#byUser.set(userId, open);
      else this.#byUser.delete(userId);
    }
    return over.sort((a, b) => a.calmAt - b.calmAt || (a.id < b.id ? -1 : 1)).map(calmOf);
  }

  forget(userId: string): Calm[] {
    const episodes = this.#byUser.get(userId) ?? [];
    this.#byUser.delete(userId);
    return episodes.map(calmOf);
  }

  takeChanges(): StateChange[] {
    return this.#byUser.takeChanges();
  }
}

const calmOf = ({ id }: Episode): Calm => ({ type: 'calm', incidentId: id });
