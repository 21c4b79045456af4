import { PostgresLedger, type StagePosition } from '@spikewatch/store';
import type { Installation } from './installation';
import { STAGE_INPUTS, STAGE_NAMES } from './stages';

/**
 * Moves each partition whose topic was made again, truncated or expired to the nearest offset that exists. Returns a
 * sentence for each, and changes nothing in a dry run.
 */
export async function resumeStages(installation: Installation, dryRun: boolean): Promise<string[]> {
  const { database, log, topics } = installation;
  const steps: string[] = [];
  for (const stage of STAGE_NAMES) {
    const topic = topics[STAGE_INPUTS[stage]];
    const [{ id }, bounds] = [await log.describe(topic), await log.bounds(topic)];
    const positions = await new PostgresLedger(database).positions(stage);
    const nextGeneration = 1 + Math.max(...positions.map(({ generation }) => generation));

    const plan = ({ partition, topicId, nextOffset, generation, halted }: StagePosition) => {
      if (partition >= bounds.length)
        return topicId === id ? undefined : { offset: 0, generation: nextGeneration, says: 'no longer exists' };
      const { start, end } = bounds[partition];
      if (topicId !== id) return { offset: start, generation: nextGeneration, says: `starts over at offset ${start}` };
      // A running stage is ahead of its committed offset, and may be past what has expired.
      if (!halted) return undefined;
      if (nextOffset > end) return { offset: end, generation: nextGeneration, says: `goes back to offset ${end}` };
      const offset = Math.max(start, nextOffset);
      return { offset, generation, says: `goes on at offset ${offset}; ${offset - nextOffset} records are lost` };
    };

    await database.transaction(async (connection) => {
      for (const position of positions) {
        const step = plan(position);
        if (!step) continue;
        steps.push(`${stage}: partition ${position.partition} of ${topic} ${step.says}.`);
        if (dryRun) continue;
        await connection.query(
          `update spikewatch_positions
           set topic = $3, topic_id = $4, next_offset = $5, end_offset = $5, generation = $6, epoch = epoch + 1,
               owner = null, halted = null
           where stage = $1 and partition = $2`,
          [stage, position.partition, topic, id, step.offset, step.generation],
        );
      }
    });
  }
  return steps;
}
