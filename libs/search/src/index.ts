export * from './documents';
export * from './indices';
export * from './log-shipper';
export * from './search-index';
export * from './search-settings';
