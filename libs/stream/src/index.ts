export * from './commands';
export * from './dead-letter-replay';
export * from './key-partitioner';
export * from './messages';
export * from './observer';
export * from './runner';
export * from './stage';
export * from './stage-service';
