export * from './record-decoder';
export * from './settings';
