export * from './log';
export * from './open-log';
export * from './settings';
