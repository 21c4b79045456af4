import type { EventRules } from '@spikewatch/events';
import type { ByteBudget } from './byte-budget';
import type { Intake } from './intake';
import type { IngestMetrics } from './metrics';

/** What HTTP, the poller and the TCP listener share, so that one set of rules and limits holds for all. */
export interface SourceTools {
  intake: Intake;
  budget: ByteBudget;
  metrics: IngestMetrics;
  rules: EventRules;
  token: string | undefined;
  maxBodyBytes: number;
}
