// The settings that the commands for files share with the services. Unlike the index, it loads no server or driver.
export * from './detection-settings';
export * from './event-settings';
export * from './pipeline-settings';
