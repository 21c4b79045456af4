export * from './pipeline-settings';
export * from './service';
export * from './access';
export * from './event-settings';
