export * from './alert-record';
export * from './dispatcher';
export { forgetUser } from './erase';
export * from './record';
export { parseRetryAfter } from './send';
export * from './settings';
export * from './trial';
