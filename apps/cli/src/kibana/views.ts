import { SEVERITIES, type Severity } from '@spikewatch/incidents';
import { DOCUMENT_KINDS, type DocumentKind, indexPattern } from '@spikewatch/search';
import { type Measure, timeline, topTen } from './charts';
import { dashboard, dataView, newestDocuments, type Panel, type SavedObject } from './objects';

const COLOURS: Record<Severity, string> = { low: '#6092c0', medium: '#d6bf57', high: '#da8b45', critical: '#bd271e' };

type PanelMaker = (kind: DocumentKind, title: string, query?: string) => Panel;

/** Every id begins with the index prefix, so that installations can share a space. */
export function kibanaObjects(prefix: string): SavedObject[] {
  const name = prefix === 'spikewatch' ? 'Spikewatch' : `Spikewatch (${prefix})`;
  const viewOf = (kind: DocumentKind) => dataView(`${prefix}-${kind}`, `${name} ${kind}`, indexPattern(prefix, kind));
  const panel: PanelMaker = (kind, title, query) => {
    return { id: `${prefix}-${title.toLowerCase().replace(/\W+/g, '-')}`, title, view: viewOf(kind), query };
  };
  const [anomalies, pipeline] = [anomalyRows(panel), pipelineRows(panel)];
  return [
    ...DOCUMENT_KINDS.map(viewOf),
    ...anomalies.flat(),
    ...pipeline.flat(),
    dashboard(`${prefix}-anomaly-dashboard`, `${name}: anomalies`, 'Who went over their line, and when.', anomalies),
    dashboard(`${prefix}-pipeline-dashboard`, `${name}: pipeline`, 'Logs need ES_INDEX_LOGS=true.', pipeline),
  ];
}

export const toNdjson = (objects: SavedObject[]): string => objects.map((one) => `${JSON.stringify(one)}\n`).join('');

function anomalyRows(panel: PanelMaker): SavedObject[][] {
  const bySeverity = SEVERITIES.map((severity): Measure => ({
    label: severity,
    operation: 'count',
    filter: `severity:${severity}`,
    colour: COLOURS[severity],
  }));
  return [
    [timeline(panel('anomalies', 'Anomalous windows by severity'), 'bar_stacked', bySeverity)],
    [
      topTen(panel('anomalies', 'Top users'), 'user_id', { label: 'Anomalous windows', operation: 'count' }),
      // The whole stream's counts would dwarf those of any user.
      timeline(panel('anomalies', 'Observed against expected', '_exists_:user_id'), 'bar', [
        { label: 'Observed', operation: 'average', field: 'event_count', colour: COLOURS.critical },
        { label: 'Expected', operation: 'average', field: 'expected_count', colour: COLOURS.low },
      ]),
    ],
    [newestDocuments(panel('incidents', 'Latest incidents'), ['severity', 'status', 'user_id', 'kind', 'reason'])],
  ];
}

function pipelineRows(panel: PanelMaker): SavedObject[][] {
  const byStage = (title: string, label: string, operation: Measure['operation'], field: string) =>
    timeline(panel('batches', title), 'line', [{ label, operation, field }], 'stage');
  const lines: Measure = { label: 'Lines', operation: 'count' };
  return [
    [
      byStage('Records read', 'Records', 'sum', 'records'),
      byStage('Processing time', 'Milliseconds', 'sum', 'processing_ms'),
      byStage('Largest lag', 'Records', 'max', 'lag'),
    ],
    [newestDocuments(panel('batches', 'Batch summaries'), ['stage', 'partition', 'records', 'processing_ms', 'lag'])],
    [
      timeline(panel('logs', 'Log lines by level'), 'bar_stacked', [lines], 'log.level'),
      newestDocuments(panel('logs', 'Latest log lines'), ['log.level', 'service.name', 'message']),
    ],
  ];
}
