export * from './finding';
export * from './incident-id';
export * from './incident-tracker';
export * from './saved-records';
export * from './wording';
