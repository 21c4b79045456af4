import type { Manifest as Parsed } from './containers';

export interface PanelQuery {
  /** Those that it must be able to aggregate or sort on, with the kind of value that it expects. */
  aggregated: Record<string, 'date' | 'string' | 'number'>;
  shown: string[];
  body: object;
}

const METRICS: Record<string, string> = { sum: 'sum', average: 'avg', max: 'max' };

function toQuery({ language, query }: Parsed): object {
  if (language !== 'lucene') throw new Error(`Elasticsearch cannot check a query in ${language}.`);
  return query ? { query_string: { query } } : { match_all: {} };
}

/** The search that Kibana would make for a Lens chart or a saved search. */
export function panelQuery({ type, attributes }: Parsed): PanelQuery {
  if (type === 'search') {
    const { query } = JSON.parse(attributes.kibanaSavedObjectMeta.searchSourceJSON);
    const [[field, order]] = attributes.sort;
    const body = { query: toQuery(query), sort: { [field]: order }, fields: attributes.columns, size: 100 };
    return { aggregated: { [field]: 'date' }, shown: attributes.columns, body };
  }
  const [{ columns, columnOrder }] = Object.values<Parsed>(attributes.state.datasourceStates.formBased.layers);
  const ordered: Parsed[] = columnOrder.map((id: string) => ({ id, ...columns[id] }));
  const measures = ordered.filter(({ isBucketed }) => !isBucketed);
  const aggs = ordered
    .filter(({ isBucketed }) => isBucketed)
    .reduceRight(
      (inner, column) => ({ [column.id]: { ...toBuckets(column), aggs: inner } }),
      Object.fromEntries(measures.map((column) => [column.id, toMeasure(column)])),
    );
  const withField = ordered.filter(({ operationType }) => operationType !== 'count');
  return {
    aggregated: Object.fromEntries(withField.map(({ sourceField, dataType }) => [sourceField, dataType])),
    shown: [],
    body: { query: toQuery(attributes.state.query), aggs, size: 0 },
  };
}

const toBuckets = ({ operationType, sourceField: field, params }: Parsed) =>
  operationType === 'terms'
    ? { terms: { field, size: params.size } }
    : { date_histogram: { field, fixed_interval: '5m' } };

const toMeasure = ({ operationType, sourceField: field, filter }: Parsed) => ({
  filter: filter ? toQuery(filter) : { match_all: {} },
  aggs: operationType === 'count' ? {} : { measured: { [METRICS[operationType]]: { field } } },
});

/** Every value of each measure in an answer, whatever buckets it lies in. */
export function measuredValues(node: Parsed, found: Record<string, number[]> = {}): Record<string, number[]> {
  for (const [id, child] of Object.entries<Parsed>(node)) {
    if (child?.buckets) for (const bucket of child.buckets) measuredValues(bucket, found);
    else if (child?.doc_count > 0) (found[id] ??= []).push(child.measured ? child.measured.value : child.doc_count);
  }
  return found;
}
