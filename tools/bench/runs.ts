import { STAGE_NAMES } from '@spikewatch/service';
import { testServers } from '@spikewatch/testing';
import { join } from 'node:path';
import { Arena, type Contestant } from './arena';
import { measureConsole } from './console';
import { benchDetect } from './detect';
import { peerCommand } from './peers';
import {
  avroEncoder,
  idleCoreShare,
  ingestRates,
  savedState,
  secondsToCountItems,
  secondsToRecover,
  slowestLookUpMs,
} from './probes';
import { BACKLOG, backlog, live } from './races';

const spikewatch = (...args: string[]) => [process.execPath, join(__dirname, '../../dist/cli.js'), ...args];
const serving = (...names: string[]): Contestant =>
  Object.fromEntries(names.map((name) => [name, spikewatch('serve', name)]));
const VARIANT_ROUNDS = 3;
const UP = { up: spikewatch('up') };
const APART = serving('ingest', ...STAGE_NAMES);
const peer = async (...args: Parameters<typeof peerCommand>) => ({ peer: await peerCommand(...args) });

/** A machine drifts by as much as these differ, so each is run next to the plain backlog, in several rounds. */
async function variants() {
  const rounds = [];
  for (let round = 0; round < VARIANT_ROUNDS; round++) {
    const avro = await Arena.use(async (arena) => {
      const settings = { SCHEMA_REGISTRY_URL: testServers().registryUrl };
      return backlog(arena, UP, { encode: await avroEncoder(arena.name), settings });
    });
    const plain = await Arena.use((arena) => backlog(arena, UP));
    const users = await Arena.use(async (arena) => ({
      ...(await backlog(arena, UP, { users: 10 * BACKLOG.users })),
      ...(await savedState(arena)),
      recoverySeconds: await secondsToRecover(arena, UP),
    }));
    rounds.push({ avro, plain, users });
  }
  return rounds;
}

/** Every measurement, in the order in which it is taken. Kafka Streams gets the flush interval that suits each race. */
export const RUNS = {
  spark: () => Arena.use(async (arena) => backlog(arena, await peer('spark'))),
  streams: () => Arena.use(async (arena) => backlog(arena, await peer('streams', '-Dflush.ms=5000'))),
  backlog: () => Arena.use((arena) => backlog(arena, UP)),
  lake: () => Arena.use((arena) => backlog(arena, UP, { settings: { LAKE_PATH: join(arena.folder, 'lake') } })),
  apart: () => Arena.use((arena) => backlog(arena, APART)),
  variants,
  'streams-live': () => Arena.use(async (arena) => live(arena, await peer('streams', '-Dflush.ms=100'))),
  live: () => Arena.use((arena) => live(arena, UP)),
  'lake-live': () => Arena.use((arena) => live(arena, UP, { LAKE_PATH: join(arena.folder, 'lake') })),
  ingest: () => Arena.use((arena) => ingestRates(arena, serving('ingest'))),
  idle: () => Arena.use((arena) => idleCoreShare(arena, UP)),
  'idle-apart': () => Arena.use((arena) => idleCoreShare(arena, { ...APART, ...serving('console') })),
  detect: () => benchDetect(),
  'look-up': () =>
    Arena.use(async (arena) => {
      await backlog(arena, UP, { events: 10_000_000 });
      return slowestLookUpMs(arena);
    }),
  events: () =>
    Arena.use(async (arena) => ({
      ...(await backlog(arena, UP, { events: 10 * BACKLOG.events })),
      lookUpMs: await slowestLookUpMs(arena),
      leaderboardSeconds: await secondsToCountItems(arena),
      views: await measureConsole(`http://127.0.0.1:${arena.port + 1}`),
    })),
};

export type RunName = keyof typeof RUNS;
export type Results = { [Name in RunName]?: Awaited<ReturnType<(typeof RUNS)[Name]>> };
