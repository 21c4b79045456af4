import { type SchemaOptions, type Static, type TProperties, type TSchema, Type } from '@sinclair/typebox';

/** A Date in the service, and ISO 8601 text on the wire. */
export const Time = Type.Unsafe<Date>({ type: 'string', format: 'date-time' });

export const Nullable = <T extends TSchema>(schema: T, description?: string) =>
  Type.Unsafe<Static<T> | null>({ ...schema, type: [schema['type'], 'null'], description });

export const OneOf = <const T extends string>(values: readonly T[], options?: SchemaOptions) =>
  Type.Unsafe<T>({ type: 'string', enum: values, ...options });

export const Count = (description?: string) => Type.Integer({ description });
export const Amount = (description?: string) => Type.Number({ description });
export const Text = (description?: string) => Type.String({ description });
export const Flag = (description?: string) => Type.Boolean({ description });

export const GivenTime = (description: string) => Type.String({ format: 'date-time', description });
export const GivenText = (description: string) => Type.String({ minLength: 1, maxLength: 1024, description });
export const GivenId = Type.Integer({ minimum: 1, maximum: Number.MAX_SAFE_INTEGER });
export const Minutes = (most: number) =>
  Type.Integer({ minimum: 1, maximum: most, default: 60, description: 'How far back to look.' });

/** A body in which a misspelt field is refused, since leaving it out would widen what the request does. */
export const Body = <T extends TProperties>(properties: T) => Type.Object(properties, { additionalProperties: false });

export const pageQuery = {
  limit: Type.Integer({ minimum: 1, maximum: 1000, default: 100 }),
  cursor: Type.Optional(Type.String({ maxLength: 2048, description: 'The `next` of the page before.' })),
};
export const Next = Nullable(Text(), 'The cursor of the next page; null on the last.');

export const Problem = Type.Object(
  { error: Text('A stable code.'), message: Text('A sentence that names the cause.') },
  { description: 'The request failed.' },
);
