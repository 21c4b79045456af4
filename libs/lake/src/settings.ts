import { join } from 'node:path';
import {
  durationBetween,
  group,
  httpUrl,
  integer,
  matching,
  optional,
  secret,
  setting,
  text,
  type ValueOf,
} from '@spikewatch/settings';

export const memorySize = matching(/^[1-9]\d*(\.\d+)? ?[MGT]i?B$/i, 'a size, such as 512MB or 4GB');

/** Where the demo keeps its lake, and so where commands look when LAKE_PATH is unset. */
export const demoLakePath = (dataDir: string): string => join(dataDir, 'lake');

export const lakeSettings = group({
  path: optional('LAKE_PATH', matching(/^(?!\w+:\/\/)/, 'a folder on a file system, not a URL')),
  intervalMs: setting('LAKE_INTERVAL', durationBetween('100ms', '45s'), '10s'),
  memory: setting('LAKE_MEMORY', memorySize, '512MB'),
  keepVersionsMs: setting('LAKE_VERSION_RETENTION', durationBetween('1m', '7d'), '10m'),
});
export type LakeOptions = ValueOf<typeof lakeSettings> & { path: string };

/** Undefined unless an endpoint is set. */
export const modelSettings = group(
  {
    url: optional('CATEGORY_MODEL_URL', httpUrl),
    model: optional('CATEGORY_MODEL', text),
    key: secret('CATEGORY_MODEL_KEY', matching(/^[!-~]+$/, 'printable ASCII, with no spaces')),
    batchTerms: setting('CATEGORY_MODEL_BATCH', integer(1, 1000), '50'),
    timeoutMs: setting('CATEGORY_MODEL_TIMEOUT', durationBetween('100ms', '10m'), '60s'),
  },
  ({ url, model, ...rest }, complain) => {
    if (!url !== !model) complain('CATEGORY_MODEL_URL and CATEGORY_MODEL must be set together.');
    if (url && (new URL(url).username || new URL(url).password)) {
      complain('CATEGORY_MODEL_URL must hold no password; set CATEGORY_MODEL_KEY instead.');
    }
    return url && model ? { url, model, ...rest } : undefined;
  },
);
export type ModelOptions = NonNullable<ValueOf<typeof modelSettings>>;

/** What DuckDB may take for a command. With what it does not count, the process stays under 2 GB. */
export const JOB_MEMORY = '1200MB';
