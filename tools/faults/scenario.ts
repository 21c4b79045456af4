import { mkdtempSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Random } from '@spikewatch/simulation';
import { describeError } from '@spikewatch/store';
import { TestPipeline, type TestPipelineOptions, testServers } from '@spikewatch/testing';
import { scratchFolder } from '../servers/server';
import { copyBundle, type Mutation } from './bundle';
import { Feed, type Route } from './feed';
import { Trial } from './trial';

export interface Scenario {
  name: string;
  /** Does the harm, and returns with every service running. */
  run(lab: Lab): Promise<Trial>;
  /** Breaks the product, so that the checker has to find doubled events. */
  mutation?: Mutation;
}

export interface Outcome {
  events: number;
  incidents?: number;
  lost?: number;
  doubled?: number;
  kills: number;
  /** The longest of the run. */
  recoveryMs?: number;
  notes: string[];
  /** Empty when the scenario has passed. */
  problems: string[];
}

/** What a scenario sets up, all of which is taken down after it. */
export class Lab {
  readonly random: Random;
  trial: Trial | undefined;
  readonly #cleanUps: (() => unknown)[] = [];

  constructor(
    private readonly scenario: Scenario,
    private readonly seed: number,
  ) {
    this.random = new Random(seed, scenario.name);
  }

  atEnd(cleanUp: () => unknown): void {
    this.#cleanUps.unshift(cleanUp);
  }

  async own<Server extends { dispose(): unknown }>(starting: Promise<Server>): Promise<Server> {
    const server = await starting;
    this.atEnd(() => server.dispose());
    return server;
  }

  folder(): string {
    const { path, remove } = scratchFolder('faults');
    this.atEnd(remove);
    return path;
  }

  /** A fresh installation with no service running, on the test servers unless others are named. */
  async open({ route = 'both', env, ...servers }: TestPipelineOptions & { route?: Route } = {}): Promise<Trial> {
    const settings = {
      ...copyBundle(this.folder(), this.scenario.mutation),
      ES_HOST: testServers().esHost,
      // Idle time moves event time on. This much lets the feed wait out a fault with no event becoming late.
      ALLOWED_LATENESS: '2m',
      ...env,
    };
    const pipeline = await TestPipeline.create({ ...servers, env: settings });
    const feed = new Feed(pipeline, this.seed, route);
    this.atEnd(() => pipeline.close());
    this.atEnd(() => feed.close());
    return (this.trial = new Trial(pipeline, feed));
  }

  /** A failed run may have left a server down, which must not hide why it failed. */
  async close(): Promise<void> {
    for (const cleanUp of this.#cleanUps)
      await Promise.resolve()
        .then(cleanUp)
        .catch(() => {});
  }
}

export async function runScenario(scenario: Scenario, seed: number): Promise<Outcome> {
  const lab = new Lab(scenario, seed);
  let result: Pick<Outcome, 'incidents' | 'lost' | 'doubled' | 'problems'>;
  try {
    result = await (await scenario.run(lab)).finish();
    if (scenario.mutation) result.problems = result.doubled ? [] : ['The checker found no doubled event.'];
  } catch (error) {
    result = { problems: [describeError(error), ...(lab.trial?.problems ?? [])] };
  }
  await lab.close();
  const { feed, kills = 0, notes = [], recoveriesMs = [], processes = [] } = lab.trial ?? {};
  if (result.problems.length > 0) {
    const folder = mkdtempSync(join(tmpdir(), `spikewatch-logs-${scenario.name}-`));
    for (const { name, pid, output } of processes) writeFileSync(join(folder, `${name}-${pid}.log`), output());
    result.problems.push(`The seed was ${seed}, and the services' logs are in ${folder}.`);
  }
  const recoveryMs = recoveriesMs.length > 0 ? Math.max(...recoveriesMs) : undefined;
  return { ...result, events: feed?.events.length ?? 0, kills, notes, recoveryMs };
}
