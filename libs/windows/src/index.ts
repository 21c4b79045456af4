export * from './bytes';
export * from './grid';
export * from './hash';
export * from './saved-state';
