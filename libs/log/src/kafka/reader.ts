import type { Fetched, LogReader, Position } from '../log';
import { Wakeup } from '../wakeup';
import type { Cluster } from './cluster';
import { Fetcher } from './fetcher';

interface Answer {
  offset: number;
  fetched: Fetched;
  at: number;
}

/** How long past its time a poll waits for answers that are on their way. */
const GRACE_MS = 1000;
/** An older "nothing new" must not pass for proof that a partition is idle. */
const EMPTY_ANSWER_LIFE_MS = 1000;
const WARNING_INTERVAL_MS = 60_000;

const isNews = ({ offset, fetched }: Answer) => fetched.nextOffset > offset || fetched.outOfRange === true;

export class KafkaReader implements LogReader {
  readonly #fetcher: Fetcher;
  readonly #answers = new Map<number, Answer>();
  readonly #wakeup = new Wakeup();
  #warnedAt = -Infinity;
  #closed = false;

  constructor(
    private readonly cluster: Cluster,
    topic: string,
    private readonly hooks: { onClose(): void; onWarning?(message: string): void },
  ) {
    this.#fetcher = new Fetcher(cluster, topic, {
      onAnswer: (offset, fetched) => {
        const held = this.#answers.get(fetched.partition);
        const answer = { offset, fetched, at: performance.now() };
        if (!held || !isNews(held) || isNews(answer)) this.#answers.set(fetched.partition, answer);
      },
      onChange: () => this.#wakeup.wake(),
    });
  }

  async poll(positions: Position[], maxWaitMs: number): Promise<Fetched[]> {
    const startedAt = performance.now();
    const deadline = startedAt + maxWaitMs;
    const offsets = new Map(positions.map(({ partition, offset }) => [partition, offset]));
    while (!this.#closed && !this.cluster.closed) {
      for (const [partition, answer] of this.#answers) {
        const stale = !isNews(answer) && answer.at < startedAt - EMPTY_ANSWER_LIFE_MS;
        if (stale || offsets.get(partition) !== answer.offset) this.#answers.delete(partition);
      }
      const left = deadline - performance.now();
      const withoutNews = positions.filter(({ partition }) => {
        const answer = this.#answers.get(partition);
        return !answer || !isNews(answer);
      });
      const hasNews = withoutNews.length < positions.length;
      this.#raiseFailure(hasNews);
      if (hasNews) {
        // Brokers that have not answered keep working while the caller does.
        const unanswered = withoutNews.filter(({ partition }) => !this.#answers.has(partition));
        this.#fetcher.request(unanswered, Math.ceil(maxWaitMs));
        break;
      }
      const unheard = positions.filter(({ partition }) => (this.#answers.get(partition)?.at ?? -1) < startedAt);
      // A broker's wait can end a little early; that is no reason for another round.
      this.#fetcher.request(left > 2 ? positions : unheard, Math.max(0, Math.ceil(left)));
      if (left <= 0 && (left <= -GRACE_MS || !this.#expectsAnswers(startedAt, unheard))) break;
      await this.#wakeup.wait(left > 0 ? left : left + GRACE_MS);
    }
    const fetched = this.#closed ? [] : [...this.#answers.values()].map((answer) => answer.fetched);
    this.#answers.clear();
    return fetched.sort((a, b) => a.partition - b.partition);
  }

  async close(): Promise<void> {
    this.#closed = true;
    this.#fetcher.close();
    this.#wakeup.wake();
    this.hooks.onClose();
  }

  /** Neither a longer wait of an earlier poll nor a broker that has long been silent is waited for. */
  #expectsAnswers(since: number, unheard: Position[]): boolean {
    if (unheard.length === 0) return false;
    if (this.#fetcher.seekingLeaders && this.#answers.size === 0) return true;
    const soon = performance.now() + 5;
    return [...this.#fetcher.flights].some(({ dueAt }) => dueAt >= since && dueAt <= soon);
  }

  /** One partition's trouble must not hold back the records of the others. */
  #raiseFailure(hasNews: boolean): void {
    const { failure } = this.#fetcher;
    if (!failure) return;
    if (!hasNews) {
      this.#fetcher.failure = undefined;
      throw failure;
    }
    if (performance.now() - this.#warnedAt < WARNING_INTERVAL_MS) return;
    this.#warnedAt = performance.now();
    this.hooks.onWarning?.(failure.message);
  }
}
