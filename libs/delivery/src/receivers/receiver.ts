import type { Severity } from '@spikewatch/incidents';
import type { Notice } from '../notice';

export interface Post {
  /** A secret: it must reach no log, metric or table. */
  url: string;
  headers?: Record<string, string>;
  /** JSON. */
  body: string;
}

export interface Receiver {
  name: string;
  minSeverity: Severity;
  /** People want an incident's latest figures, and nothing once it is acknowledged. Programs want the topic's records. */
  isForPeople: boolean;
  takesDigests: boolean;
  takesAcknowledgements?: boolean;
  /** Set if it forgets an alert that is not sent again this often. */
  repeatEveryMs?: number;
  requestsAtOnce: number;
  format(notice: Notice, now: number): Post;
}
