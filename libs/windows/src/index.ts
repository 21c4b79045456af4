export * from './bytes';
export * from './duplicate-filter';
export * from './grid';
export * from './hash';
export * from './held-counts';
export * from './order-by-user';
export * from './saved-state';
export * from './source-clock';
