export { DATE_ORDERS } from './dates';
export { type EventColumns, unpackBlock } from './event-block';
export * from './event-file';
export * from './near-sorter';
export { FlagNeeded, FORMATS, mostCommon, type Row } from './row';
export * from './time-sorter';
