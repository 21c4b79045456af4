import type { ServiceContext } from '@spikewatch/service';
import { answerQuestions, BASELINE_QUESTIONS, type BaselineAnswer } from '@spikewatch/store';
import { shardOf } from '@spikewatch/windows';
import type { Scorer } from './scorer';

/** Tells the console the current lines of any user in the shards that this worker holds. */
export function answerBaselineQuestions(
  { database, pipeline }: ServiceContext,
  scorers: ReadonlyMap<number, Scorer>,
  stop: AbortSignal,
): Promise<void> {
  const answer = (userId: string): BaselineAnswer | undefined => {
    const user = scorers.get(shardOf(userId, pipeline.shards))?.engine.describeUser(userId);
    const lines = user?.lines.map(({ windowMs, expected, limit, basis, setBy }) => ({
      window_seconds: windowMs / 1000,
      expected_count: expected,
      limit_count: limit,
      basis,
      set_by: setBy ?? ('detector' as const),
    }));
    return lines && { lines };
  };
  return answerQuestions(database, BASELINE_QUESTIONS, answer, stop);
}
