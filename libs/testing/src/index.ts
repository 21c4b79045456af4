export { freePort, freePortRange } from '@spikewatch/embedded-postgres';
export * from './cli';
export * from './eventually';
export * from './servers';
export * from './simulated-servers';
export * from './alertmanager';
export * from './delivery-bench';
export * from './http-receiver';
export * from './browser';
