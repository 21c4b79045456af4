export type { Line } from './detector';
export * from './frame';
export * from './memory-board';
export * from './options';
export * from './shard-scorer';
export * from './stream-detector';
