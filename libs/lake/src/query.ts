import type { DuckDBDataChunk, DuckDBPreparedStatement, DuckDBType } from '@duckdb/node-api';
import type { Engine } from './engine';
import { RequestError } from './errors';

const ONLY_COMMENTS = /^(\s|;|--.*$|\/\*([^*]|\*(?!\/))*\*\/)*(?![^])/my;
const FAILED_RESULT = 0;

export interface Result {
  names: string[];
  types: DuckDBType[];
  chunks: AsyncIterable<DuckDBDataChunk>;
}

/**
 * Runs statements in order, and streams the last one's rows. Each parameter is bound as text, which DuckDB converts as
 * it does a quoted literal.
 */
export async function runScript(
  { connection }: Engine,
  sql: string,
  parameters = new Map<string, string>(),
): Promise<Result> {
  if (new RegExp(ONLY_COMMENTS).test(sql)) throw new RequestError('There is no SQL to run.');
  const mentioned = new Set(sql.toLowerCase().match(/(?<=\$)\w+/g));
  const unused = [...parameters.keys()].find((name) => !mentioned.has(name));
  if (unused) throw new RequestError(`--param ${unused} is given, but the SQL has no $${unused}.`);

  const statements = await connection.extractStatements(sql).catch((error: Error) => {
    throw new Error(error.message.replace('Failed to extract statements: ', ''));
  });
  const prepare = async (index: number) => bind(await statements.prepare(index), parameters);
  for (let index = 0; index < statements.count - 1; index++) await (await prepare(index)).run();
  const last = await prepare(statements.count - 1);
  const result = await last.stream();

  async function* chunks() {
    yield* result;
    if (result.returnType !== FAILED_RESULT) return;
    // A stream that fails just ends, and the driver keeps the cause to itself. A plain run tells it.
    await last.run();
    throw new Error('The query failed part of the way through its result.');
  }
  return { names: result.deduplicatedColumnNames(), types: result.columnTypes(), chunks: chunks() };
}

function bind(statement: DuckDBPreparedStatement, parameters: Map<string, string>): DuckDBPreparedStatement {
  for (let index = 1; index <= statement.parameterCount; index++) {
    const name = statement.parameterName(index);
    const value = parameters.get(name.toLowerCase());
    if (value === undefined)
      throw new RequestError(`The SQL has the parameter $${name}. Give it with --param ${name}=VALUE.`);
    statement.bindVarchar(index, value);
  }
  return statement;
}
