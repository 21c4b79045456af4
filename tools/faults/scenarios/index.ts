import type { Scenario } from '../scenario';
import { aborts } from './aborts';
import { backfill } from './backfill';
import { embedded } from './embedded';
import { kafkaOutage } from './kafka-outage';
import { kills } from './kills';
import { limits } from './limits';
import { lostTopic } from './lost-topic';
import { noFencing, noRepeatDropping } from './mutants';
import { postgresOutage } from './postgres-outage';
import { registryOutage } from './registry-outage';
import { scaling } from './scaling';
import { searchOutage } from './search-outage';
import { zombie } from './zombie';

export const SCENARIOS: Scenario[] = [
  kills({ ingest: 35, validator: 40, aggregator: 40, 'anomaly-scorer': 40, alert: 40, console: 5 }, { withLake: true }),
  scaling,
  zombie(),
  kafkaOutage,
  postgresOutage,
  searchOutage,
  registryOutage,
  backfill,
  aborts,
  lostTopic,
  embedded(4),
  limits,
  noFencing,
  noRepeatDropping,
];
