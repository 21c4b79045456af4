export * from './event';
export * from './event-parser';
export * from './exact-json';
export * from './limits';
export * from './rejection';
export * from './rules';
export { isTimeZone } from './time-zone';
export { parseTimestamp, TypedTime } from './timestamp';
export * from './user-of';
