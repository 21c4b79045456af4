import { Type, type ForSchemaOptions, type Schema as AvscSchema, type types } from 'avsc';
import { AvroCursor, malformed, type Reader } from './avro-cursor';
import { withLogicalType, type Annotation } from './logical-types';
import type { Schema } from './schema';

// avsc parses the schemas, but its own decoder believes any array length, refuses big longs and hides bad UTF-8.

const annotations = new WeakMap<Type, Annotation>();

const PRIMITIVES: Record<string, Reader | undefined> = {
  null: () => null,
  boolean: (cursor) => cursor.boolean(),
  int: (cursor) => cursor.int(),
  long: (cursor) => cursor.long(),
  float: (cursor) => cursor.float(),
  double: (cursor) => cursor.double(),
  bytes: (cursor) => cursor.fixed(cursor.int()),
  string: (cursor) => cursor.string(),
};

/** An avsc `typeHook` that remembers each type's logical type, which avsc would drop. */
export function noteLogicalTypes(schema: AvscSchema, options: ForSchemaOptions): Type | undefined {
  if (typeof schema !== 'object' || !('logicalType' in schema)) return undefined;
  const { logicalType, ...plain } = schema;
  const type = Type.forSchema(plain as AvscSchema, options);
  annotations.set(type, schema as Annotation);
  return type;
}

/** Reads each record by its writer's schema alone, so schemas may evolve in any way. */
export function avroSchema(type: Type): Schema {
  const readValue = readerOf(type, new Map());
  return {
    kind: 'avro',
    read(bytes, start) {
      const cursor = new AvroCursor(bytes, start);
      const value = readValue(cursor);
      if (cursor.bytesLeft > 0) throw malformed(`${cursor.bytesLeft} bytes are left over at its end`);
      return value;
    },
  };
}

/** `records` holds the readers of the records met so far, which lets a record contain itself. */
function readerOf(type: Type, records: Map<Type, Reader>): Reader {
  const read = PRIMITIVES[type.typeName] ?? records.get(type) ?? complexReader(type, records);
  const annotation = annotations.get(type);
  return annotation ? withLogicalType(read, type.typeName, annotation) : read;
}

function complexReader(type: Type, records: Map<Type, Reader>): Reader {
  switch (type.typeName) {
    case 'record':
    case 'error':
      return recordReader(type as types.RecordType, records);
    case 'array':
      return arrayReader(readerOf((type as types.ArrayType).itemsType, records));
    case 'map':
      return mapReader(readerOf((type as types.MapType).valuesType as Type, records));
    case 'enum': {
      const { symbols } = type as types.EnumType;
      return (cursor) => cursor.oneOf(symbols);
    }
    case 'fixed': {
      const { size } = type as types.FixedType;
      return (cursor) => cursor.fixed(size);
    }
    default: {
      const branches = (type as types.UnwrappedUnionType).types.map((branch) => readerOf(branch, records));
      return (cursor) => cursor.oneOf(branches)(cursor);
    }
  }
}

function recordReader(type: types.RecordType, records: Map<Type, Reader>): Reader {
  const names = type.fields.map(({ name }) => name);
  // A copy has every key as its own from the start, so `__proto__` is a field like any other.
  const blank: Record<string, unknown> = Object.fromEntries(names.map((name) => [name, null]));
  const read: Reader = (cursor) => {
    cursor.enter(names.length);
    const record = { ...blank };
    for (let index = 0; index < names.length; index++) record[names[index]] = readers[index](cursor);
    cursor.leave();
    return record;
  };
  records.set(type, read);
  const readers = type.fields.map((field) => readerOf(field.type, records));
  return read;
}

function readBlocks(cursor: AvroCursor, readItem: () => void): void {
  cursor.enter();
  for (let count = cursor.block(); count > 0; count = cursor.block()) {
    for (let index = 0; index < count; index++) readItem();
  }
  cursor.leave();
}

function arrayReader(readItem: Reader): Reader {
  return (cursor) => {
    const items: unknown[] = [];
    readBlocks(cursor, () => items.push(readItem(cursor)));
    return items;
  };
}

function mapReader(readValue: Reader): Reader {
  return (cursor) => {
    const map: Record<string, unknown> = Object.create(null);
    readBlocks(cursor, () => (map[cursor.string()] = readValue(cursor)));
    return map;
  };
}
