import { SchemaRegistry, SchemaType } from '@kafkajs/confluent-schema-registry';
import { uniqueName } from '@spikewatch/testing';
import type { FaultEvent } from './traffic';

/** Registers a schema with a new id, and returns an encoder that writes every other event with it, and the rest as JSON. */
export async function mixedEncoder(host: string): Promise<(event: FaultEvent) => Buffer> {
  const name = uniqueName('event');
  const types = {
    user_id: 'string',
    event_type: 'string',
    item_id: 'string',
    timestamp: 'long',
    event_id: ['null', 'string'],
  };
  const fields = Object.entries(types).map(([field, type]) => ({ name: field, type }));
  const registry = new SchemaRegistry({ host });
  const schema = JSON.stringify({ type: 'record', name, fields });
  const { id } = await registry.register({ type: SchemaType.AVRO, schema }, { subject: name });
  const codec = await registry.getSchema(id);
  const frame = Buffer.alloc(5);
  frame.writeInt32BE(id, 1);
  return (event) =>
    Number(event.item_id) % 2 === 0
      ? Buffer.concat([frame, codec.toBuffer({ event_id: null, ...event })])
      : Buffer.from(JSON.stringify(event));
}
