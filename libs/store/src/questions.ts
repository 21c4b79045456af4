import { randomUUID } from 'node:crypto';
import type { Database } from './database';
import { pause } from './pause';

const CHECK_EVERY_MS = 5000;
const RETRY_MS = 1000;

/** What the console asks the scorer: the question is a user id. */
export const BASELINE_QUESTIONS = 'spikewatch_baseline_v1';
export interface BaselineAnswer {
  lines: {
    window_seconds: number;
    expected_count: number;
    limit_count: number;
    basis: 'own' | 'newcomer' | 'mean' | 'none';
    set_by: 'detector' | 'fixed' | 'feedback';
  }[];
}

/** Channels belong to a database, which installations in different schemas may share. */
interface Envelope<Body> {
  schema: string;
  id: string;
  body: Body;
}

const answersOf = (channel: string) => `${channel}_answers`;

const notify = <Body>(database: Database, channel: string, id: string, body: Body) =>
  database.query('select pg_notify($1, $2)', [channel, JSON.stringify({ schema: database.schema, id, body })]);

/** Listens until `stop`, through outages. What is said during one is missed, and the asker times out. */
async function listen<Body>(
  database: Database,
  channel: string,
  hear: (message: Envelope<Body>) => unknown,
  stop: AbortSignal,
): Promise<void> {
  const take = async (payload = '') => {
    const message: Envelope<Body> = JSON.parse(payload);
    if (message.schema === database.schema) await hear(message);
  };
  const onNotification = ({ payload }: { payload?: string }) => void take(payload).catch(() => {});
  while (!stop.aborted) {
    await database
      .session(async ({ client, query }) => {
        client.on('notification', onNotification);
        // Listening again changes nothing, but shows whether the connection still stands.
        for (; !stop.aborted; await pause(CHECK_EVERY_MS, stop)) await query(`listen ${channel}`);
        await query(`unlisten ${channel}`);
        client.off('notification', onNotification);
      })
      .catch(() => pause(RETRY_MS, stop));
  }
}

/** Answers questions about this process's memory. `answer` returns undefined to leave one to another process. */
export function answerQuestions<Question, Answer>(
  database: Database,
  channel: string,
  answer: (question: Question) => Answer | undefined,
  stop: AbortSignal,
): Promise<void> {
  const reply = async ({ id, body }: Envelope<Question>) => {
    const found = answer(body);
    if (found !== undefined) await notify(database, answersOf(channel), id, found);
  };
  return listen(database, channel, reply, stop);
}

/** Asks whichever process knows, through Postgres. A question and an answer must each fit in 8,000 bytes of JSON. */
export class Asker<Question, Answer> {
  readonly #waiting = new Map<string, (answer: Answer) => void>();

  constructor(
    private readonly database: Database,
    private readonly channel: string,
  ) {}

  run(stop: AbortSignal): Promise<void> {
    const hear = ({ id, body }: Envelope<Answer>) => this.#waiting.get(id)?.(body);
    return listen(this.database, answersOf(this.channel), hear, stop);
  }

  /** Undefined if no one answers in time. */
  async ask(question: Question, timeoutMs: number): Promise<Answer | undefined> {
    const id = randomUUID();
    let timer: NodeJS.Timeout | undefined;
    const answer = new Promise<Answer | undefined>((resolve) => {
      this.#waiting.set(id, resolve);
      timer = setTimeout(() => resolve(undefined), timeoutMs);
    });
    try {
      await notify(this.database, this.channel, id, question);
      return await answer;
    } finally {
      clearTimeout(timer);
      this.#waiting.delete(id);
    }
  }
}
