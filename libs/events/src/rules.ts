/** How records become events. A field is a list of names or dotted paths: the first that has a value is used. */
export interface EventRules {
  userFields: readonly string[];
  /** Tried after `userFields`: a session id for logged-out traffic, say. */
  userFallbackFields: readonly string[];
  timeFields: readonly string[];
  typeFields: readonly string[];
  itemFields: readonly string[];
  eventIdFields: readonly string[];
  /** Each of these must have a value. */
  requiredFields: readonly string[];
  /** Other types are rejected. Empty allows all. */
  allowedTypes: readonly string[];
  /** Other types are filtered out. Empty keeps all. */
  keptTypes: readonly string[];
  /** For times that name no zone: an IANA name or an offset. */
  timeZone: string;
  /** How far an event may be ahead of its arrival. */
  maxFutureMs: number;
}

export const DEFAULT_RULES: EventRules = {
  userFields: ['user_id'],
  userFallbackFields: [],
  timeFields: ['timestamp'],
  typeFields: ['event_type', 'action'],
  itemFields: ['item_id', 'movie_id', 'product_id'],
  eventIdFields: ['event_id'],
  requiredFields: [],
  allowedTypes: [],
  keptTypes: [],
  timeZone: 'UTC',
  maxFutureMs: 600_000,
};
