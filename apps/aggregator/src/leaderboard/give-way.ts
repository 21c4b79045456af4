import { pause, type Queryable } from '@spikewatch/store';

const PATIENCE = { lookAgainMs: 3000, reviewAfterMs: 120_000 };

/**
 * Waits out a backlog for as long as it shrinks, so that alerts catch up first. A pipeline that never catches up is
 * given way to only until the next review.
 */
export async function giveWay(database: Queryable, stop: AbortSignal, patience = PATIENCE): Promise<void> {
  let reviewed: { at: number; backlogs: Map<string, number> } | undefined;
  for (let wasBehind = false; !stop.aborted; await pause(patience.lookAgainMs, stop)) {
    const backlogs = await readBacklogs(database);
    // One calm look does not end a backlog, since the last of it is then still being written.
    if (backlogs.size === 0 && !wasBehind) return;
    wasBehind = backlogs.size > 0;
    if (reviewed && Date.now() - reviewed.at < patience.reviewAfterMs) continue;
    if (reviewed && [...reviewed.backlogs].every(([stage, before]) => (backlogs.get(stage) ?? 0) >= before)) return;
    reviewed = { at: Date.now(), backlogs };
  }
}

/** Of the stages that are at work and behind. The validator's records are events; later stages' are batches of them. */
async function readBacklogs(database: Queryable): Promise<Map<string, number>> {
  const rows = await database.query<{ stage: string; backlog: number }>(
    `select stage, sum(end_offset - next_offset)::bigint as backlog from spikewatch_positions
     where committed_at > now() - interval '10 s'
       and end_offset - next_offset > case stage when 'validator' then 20000 else 10 end
     group by stage`,
  );
  return new Map(rows.map(({ stage, backlog }) => [stage, backlog]));
}
