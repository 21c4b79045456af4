import { lucene, type Panel, referenceTo, type SavedObject, savedObject } from './objects';

export interface Measure {
  label: string;
  operation: 'count' | 'sum' | 'average' | 'max';
  /** None for a count. */
  field?: string;
  filter?: string;
  colour?: string;
}

const LAYER = 'layer';
const measureId = (index: number) => `measure${index}`;

const TIME_COLUMN = {
  label: '@timestamp',
  dataType: 'date',
  operationType: 'date_histogram',
  sourceField: '@timestamp',
  isBucketed: true,
  scale: 'interval',
  params: { interval: 'auto', includeEmptyRows: true, dropPartials: false },
};

const topValuesColumn = (field: string) => ({
  label: field,
  customLabel: true,
  dataType: 'string',
  operationType: 'terms',
  sourceField: field,
  isBucketed: true,
  scale: 'ordinal',
  params: {
    size: 10,
    orderBy: { type: 'column', columnId: measureId(0) },
    orderDirection: 'desc',
    otherBucket: false,
    missingBucket: false,
    parentFormat: { id: 'terms' },
  },
});

const measureColumn = ({ label, operation, field, filter }: Measure) => ({
  label,
  customLabel: true,
  dataType: 'number',
  operationType: operation,
  sourceField: field ?? '___records___',
  isBucketed: false,
  scale: 'ratio',
  filter: filter === undefined ? undefined : lucene(filter),
  params: { emptyAsNull: true },
});

export function timeline(
  panel: Panel,
  seriesType: 'line' | 'bar' | 'bar_stacked',
  measures: Measure[],
  splitBy?: string,
): SavedObject {
  const buckets = splitBy ? { split: topValuesColumn(splitBy), x: TIME_COLUMN } : { x: TIME_COLUMN };
  return chart(panel, seriesType, buckets, measures);
}

export const topTen = (panel: Panel, field: string, measure: Measure): SavedObject =>
  chart(panel, 'bar_horizontal', { x: topValuesColumn(field) }, [measure]);

function chart(
  { id, title, view, query = '' }: Panel,
  seriesType: string,
  buckets: { x: object; split?: object },
  measures: Measure[],
): SavedObject {
  const columns = {
    ...buckets,
    ...Object.fromEntries(measures.map((measure, index) => [measureId(index), measureColumn(measure)])),
  };
  const layer = {
    layerId: LAYER,
    layerType: 'data',
    seriesType,
    xAccessor: 'x',
    splitAccessor: buckets.split && 'split',
    accessors: measures.map((_, index) => measureId(index)),
    yConfig: measures.flatMap(({ colour }, index) => (colour ? { forAccessor: measureId(index), color: colour } : [])),
  };
  const state = {
    datasourceStates: {
      formBased: { layers: { [LAYER]: { columns, columnOrder: Object.keys(columns), incompleteColumns: {} } } },
    },
    visualization: {
      preferredSeriesType: seriesType,
      layers: [layer],
      legend: { isVisible: true, position: 'bottom' },
      axisTitlesVisibilitySettings: { x: false, yLeft: measures.length === 1, yRight: false },
      fittingFunction: 'None',
      valueLabels: 'hide',
    },
    query: lucene(query),
    filters: [],
    internalReferences: [],
    adHocDataViews: {},
  };
  return savedObject('lens', id, { title, description: '', visualizationType: 'lnsXY', state }, [
    referenceTo(view, `indexpattern-datasource-layer-${LAYER}`),
  ]);
}
