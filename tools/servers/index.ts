export * from './elasticsearch';
export * from './kafka';
export * from './postgres';
export * from './registry';
export type { Server } from './server';
