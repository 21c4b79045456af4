import { LIMITS, Refusal, reject, rejectAsTooLarge, type EventParser, type Fate } from '@spikewatch/events';
import { SchemaCache } from './schema-cache';
import type { RegistrySettings } from './settings';

/** Confluent's frame: a zero byte, then the schema's id as a 32-bit integer. No JSON text starts with a zero. */
const FRAME_BYTES = 5;
const isFramed = (value: Buffer | null): value is Buffer => value !== null && value[0] === 0;
const schemaIdOf = (value: Buffer) => (value.length < FRAME_BYTES ? -1 : value.readInt32BE(1));

/** Reads JSON and Confluent-framed records, in any mix. */
export class RecordDecoder {
  readonly #parser: EventParser;
  readonly #schemas: SchemaCache | undefined;

  constructor(parser: EventParser, registry: RegistrySettings | undefined, timeoutMs = 10_000) {
    this.#parser = parser;
    this.#schemas =
      registry &&
      new SchemaCache(async () => {
        const { RegistrySource } = await import('./registry-source');
        return new RegistrySource(registry, timeoutMs);
      });
  }

  /**
   * Fetches the schemas that these records need, and must come before `decode`. Undefined if there is nothing to fetch.
   * A rejection is an outage: try again later.
   */
  prepare(values: Iterable<Buffer | null>): Promise<void> | undefined {
    const schemas = this.#schemas;
    if (!schemas) return undefined;
    const usesById = new Map<number, number>();
    for (const value of values) {
      const id = isFramed(value) ? schemaIdOf(value) : -1;
      if (id >= 0 && schemas.needs(id)) usesById.set(id, (usesById.get(id) ?? 0) + 1);
    }
    return usesById.size > 0 ? schemas.load(usesById) : undefined;
  }

  decode(value: Buffer | null, arrivedAt: number): Fate {
    if (!isFramed(value)) return this.#parser.parseBytes(value, arrivedAt);
    if (value.length > LIMITS.recordBytes) return rejectAsTooLarge(value.length);
    const id = schemaIdOf(value);
    if (id < 0)
      return reject('invalid_avro', 'The record starts with a zero byte, as Avro does, but has no schema id.');
    if (!this.#schemas) {
      return reject('unknown_schema', `The record is framed with schema ${id}, but SCHEMA_REGISTRY_URL is not set.`);
    }

    const schema = this.#schemas.get(id);
    if (schema.kind === 'rejected') return schema;
    if (schema.kind === 'json') return this.#parser.parseBytes(value.subarray(FRAME_BYTES), arrivedAt);
    try {
      return this.#parser.parseObject(schema.read(value, FRAME_BYTES), arrivedAt);
    } catch (error) {
      if (error instanceof Refusal) return error.rejection;
      throw error;
    }
  }

  async close(): Promise<void> {
    await this.#schemas?.close();
  }
}
