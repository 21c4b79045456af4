/** Kibana's saved objects, in the shape that 8.9 exports. Later versions migrate them on import. */
export interface SavedObject {
  type: keyof typeof TYPE_VERSIONS;
  id: string;
  attributes: { title: string } & Record<string, unknown>;
  references: { type: string; id: string; name: string }[];
  coreMigrationVersion: string;
  typeMigrationVersion: string;
}

// Without these, Kibana would take an object for ancient and put it through every migration.
const TYPE_VERSIONS = { 'index-pattern': '8.0.0', search: '8.0.0', lens: '8.9.0', dashboard: '8.9.0' };
const GRID_COLUMNS = 48;
const ROW_HEIGHT = 14;

export function savedObject(
  type: SavedObject['type'],
  id: string,
  attributes: SavedObject['attributes'],
  references: SavedObject['references'] = [],
): SavedObject {
  return { type, id, attributes, references, coreMigrationVersion: '8.8.0', typeMigrationVersion: TYPE_VERSIONS[type] };
}

export const referenceTo = ({ type, id }: SavedObject, name: string) => ({ type, id, name });

/** Lucene rather than KQL, because Elasticsearch itself can check it. */
export const lucene = (query: string) => ({ language: 'lucene', query });

export const dataView = (id: string, name: string, pattern: string): SavedObject =>
  savedObject('index-pattern', id, { title: pattern, name, timeFieldName: '@timestamp', allowNoIndex: true });

export interface Panel {
  id: string;
  title: string;
  view: SavedObject;
  query?: string;
}

/** A table of documents, newest first. */
export function newestDocuments({ id, title, view, query = '' }: Panel, columns: string[]): SavedObject {
  const indexRefName = 'kibanaSavedObjectMeta.searchSourceJSON.index';
  const searchSourceJSON = JSON.stringify({ query: lucene(query), filter: [], indexRefName });
  const sort = [['@timestamp', 'desc']];
  const attributes = { title, description: '', columns, sort, kibanaSavedObjectMeta: { searchSourceJSON } };
  return savedObject('search', id, attributes, [referenceTo(view, indexRefName)]);
}

/** The panels of a row share its width evenly. */
export function dashboard(id: string, title: string, description: string, rows: SavedObject[][]): SavedObject {
  const panels = rows.flatMap((row, rowIndex) =>
    row.map(({ type, id: panelIndex }, column) => {
      const width = GRID_COLUMNS / row.length;
      return {
        version: TYPE_VERSIONS.dashboard,
        type,
        gridData: { x: column * width, y: rowIndex * ROW_HEIGHT, w: width, h: ROW_HEIGHT, i: panelIndex },
        panelIndex,
        embeddableConfig: { enhancements: {} },
        panelRefName: `panel_${panelIndex}`,
      };
    }),
  );
  const attributes = {
    title,
    description,
    version: 1,
    timeRestore: true,
    timeFrom: 'now-4h',
    timeTo: 'now',
    refreshInterval: { pause: false, value: 30_000 },
    optionsJSON: JSON.stringify({ useMargins: true, syncCursor: true, hidePanelTitles: false }),
    panelsJSON: JSON.stringify(panels),
    kibanaSavedObjectMeta: {
      searchSourceJSON: JSON.stringify({ query: { language: 'kuery', query: '' }, filter: [] }),
    },
  };
  const references = rows.flat().map((panel) => referenceTo(panel, `${panel.id}:panel_${panel.id}`));
  return savedObject('dashboard', id, attributes, references);
}
