export * from './finding';
export * from './incident-id';
