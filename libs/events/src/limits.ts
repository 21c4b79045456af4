export const LIMITS = {
  /** Small enough that a dead letter, which holds the record in base64, fits in a Kafka record. */
  recordBytes: 256 * 1024,
  /** A user, an item and a time fit together in the 2,704 bytes of a Postgres b-tree entry. */
  idBytes: 512,
  typeBytes: 256,
  itemBytes: 2048,
  nesting: 64,
  attributeCount: 2000,
  /** Attributes may outgrow their record, since Avro carries no field names. */
  attributeBytes: 512 * 1024,
  /** Postgres prints a number in full, so its exponent counts as digits. */
  numberDigits: 1000,
  /** Until this year, a double holds every microsecond. */
  endYear: 2200,
} as const;
