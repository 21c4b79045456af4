import { SchemaRegistry, SchemaType } from '@kafkajs/confluent-schema-registry';
import { quote, reject } from '@spikewatch/events';
import type { Type } from 'avsc';
import { avroSchema, noteLogicalTypes } from './avro-reader';
import { RegistryHttp, RegistryOutage } from './registry-http';
import type { Schema, SchemaSource } from './schema';
import type { RegistrySettings } from './settings';

type ClientArguments = ConstructorParameters<typeof SchemaRegistry>[0];
type Middleware = NonNullable<ClientArguments['middlewares']>[number];

/** Ends the client's work on a schema as soon as the outcome is plain. */
class Settled {
  constructor(readonly schema: Schema) {}
}

/** Fetches a schema with its references, all within `timeoutMs`. */
export class RegistrySource implements SchemaSource {
  readonly #http: RegistryHttp;

  constructor(
    private readonly settings: RegistrySettings,
    private readonly timeoutMs: number,
  ) {
    this.#http = new RegistryHttp(settings);
  }

  async fetch(id: number): Promise<Schema> {
    // A client for each schema, so that it carries this fetch's deadline and keeps no cache of its own.
    const client = new SchemaRegistry(
      { host: this.settings.url, middlewares: [this.#transport(id)] },
      { [SchemaType.AVRO]: { typeHook: noteLogicalTypes, wrapUnions: true } },
    );
    try {
      return avroSchema((await client.getSchema(id)) as unknown as Type);
    } catch (error) {
      if (error instanceof RegistryOutage) throw error;
      if (error instanceof Settled) return error.schema;
      return reject('unsupported_schema', `Schema ${id} is not valid Avro: ${(error as Error).message}.`);
    }
  }

  close(): void {
    this.#http.close();
  }

  #transport(id: number): Middleware {
    const deadline = AbortSignal.timeout(this.timeoutMs);
    const answer = async (url: string, subject: unknown) => {
      const found = await this.#http.getSchema(url, deadline);
      if (!found) {
        const what = subject ? `the subject ${quote(String(subject))}, which schema ${id} refers to` : `schema ${id}`;
        throw new Settled(reject('unknown_schema', `The schema registry does not have ${what}.`));
      }
      const schemaType = found.schemaType ?? 'AVRO';
      if (schemaType === 'JSON') throw new Settled({ kind: 'json' });
      if (schemaType !== 'AVRO') {
        const detail = `Schema ${id} is of the type ${schemaType}; only Avro and JSON Schema are read.`;
        throw new Settled(reject('unsupported_schema', detail));
      }
      return { data: () => ({ schema: withoutDefaults(found.schema), references: found.references }) };
    };
    // Of a response, the client reads nothing but `data`.
    return () => ({ response: (_next, _renew, request) => answer(request.url(), request.params().subject) as never });
  }
}

/** Defaults play no part in reading, and avsc refuses many that Java's Avro lets through. */
const withoutDefaults = (schema: string) =>
  JSON.stringify(JSON.parse(schema), (key, value) => (key === 'default' ? undefined : value));
