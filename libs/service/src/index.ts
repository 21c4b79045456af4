export * from './pipeline-settings';
export * from './service';
