import type { estypes } from '@elastic/elasticsearch';

/** Raise it with any change to the mappings below. */
export const TEMPLATE_VERSION = 1;

export const DOCUMENT_KINDS = ['anomalies', 'incidents', 'batches', 'logs'] as const;
export type DocumentKind = (typeof DOCUMENT_KINDS)[number];

type Fields = Record<string, estypes.MappingProperty>;

// Longer values stay in the document but are not searchable. Without a limit they would get it refused.
const LONGEST_KEYWORD = 8191;
const keyword = { type: 'keyword', ignore_above: LONGEST_KEYWORD } as const;
const text = { type: 'text' } as const;
const date = { type: 'date' } as const;
const long = { type: 'long' } as const;
const double = { type: 'double' } as const;
const boolean = { type: 'boolean' } as const;

const common: Fields = { '@timestamp': date, message: text, 'event.kind': keyword, 'event.dataset': keyword };
const user: Fields = { 'user.id': keyword, user_id: keyword };
const finding: Fields = {
  ...user,
  'event.start': date,
  'event.end': date,
  'event.created': date,
  'event.severity': long,
  'event.reason': keyword,
  incident_id: keyword,
  event_count: long,
  expected_count: double,
  z_score: double,
  severity: keyword,
  reason: text,
  late: boolean,
  detected_at: date,
};

const FIELDS: Record<DocumentKind, Fields> = {
  anomalies: {
    ...finding,
    window_seconds: double,
    window_start: date,
    window_end: date,
    limit: double,
    detector: keyword,
  },
  incidents: { ...finding, id: keyword, kind: keyword, status: keyword, started_at: date, ended_at: date },
  batches: {
    'service.name': keyword,
    'service.node.name': keyword,
    'event.duration': long,
    stage: keyword,
    partition: long,
    worker: keyword,
    records: long,
    processing_ms: double,
    waiting_ms: double,
    lag: long,
  },
  logs: {
    ...user,
    'log.level': keyword,
    'service.name': keyword,
    'host.hostname': keyword,
    'process.pid': long,
    'error.type': keyword,
    'error.message': text,
    'error.stack_trace': text,
    details: { type: 'flattened', ignore_above: 1024 },
  },
};

export const indexPattern = (prefix: string, kind: DocumentKind): string => `${prefix}-${kind}-*`;

/** One index a month (UTC): daily ones would reach a node's limit of 1,000 shards within a year. */
export function indexName(prefix: string, kind: DocumentKind, time: number): string {
  return `${prefix}-${kind}-${new Date(time).toISOString().slice(0, 7).replace('-', '.')}`;
}

/** When the month of one of our indices ends. Undefined for any other index, however like ours its name. */
export function indexEnd(prefix: string, name: string): number | undefined {
  const [, start, year, month] = /^(.*)-(\d{4})\.(\d\d)$/.exec(name) ?? [];
  return DOCUMENT_KINDS.some((kind) => start === `${prefix}-${kind}`)
    ? Date.UTC(Number(year), Number(month))
    : undefined;
}

export function indexTemplate(prefix: string, kind: DocumentKind): estypes.IndicesPutIndexTemplateRequest {
  return {
    name: `${prefix}-${kind}`,
    index_patterns: [indexPattern(prefix, kind)],
    version: TEMPLATE_VERSION,
    // Above Elasticsearch's built-in templates, which have 100.
    priority: 200,
    template: {
      settings: { number_of_shards: 1, auto_expand_replicas: '0-1' },
      mappings: { dynamic: false, _meta: { version: TEMPLATE_VERSION }, properties: { ...common, ...FIELDS[kind] } },
    },
  };
}
