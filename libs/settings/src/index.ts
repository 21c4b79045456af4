export * from './parsers';
export * from './setting';
