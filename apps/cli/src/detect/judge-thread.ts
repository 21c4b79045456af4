// The thread behind EarlyJudge. It is bundled as a file of its own.
import { parentPort, workerData } from 'node:worker_threads';
import { NearSorter, unpackBlock } from '@spikewatch/readers';
import type { JudgeReply, JudgeSetup } from './early-judge';
import { EventJudge } from './judge-events';
import { NewEvents } from './new-events';

const { options, eventTime }: JudgeSetup = workerData;
const judge = new EventJudge(options);
const events = new NewEvents(eventTime, judge.visit);
const sorter = new NearSorter((block) => events.take(block));

function replyTo(block: Uint8Array | null): JudgeReply {
  if (block) return sorter.add(unpackBlock(block)) ? { type: 'taken', bytes: block.length } : { type: 'out of order' };
  sorter.finish();
  return { type: 'done', outcome: judge.finish(), duplicates: events.duplicates };
}

parentPort?.on('message', (block) => parentPort?.postMessage(replyTo(block)));
