export { DATE_ORDERS } from './dates';
export * from './event-file';
export { FlagNeeded, FORMATS, mostCommon, type Row } from './row';
export * from './time-sorter';
