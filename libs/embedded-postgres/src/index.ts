export { UNPRIVILEGED_USER } from './account';
export { claimFolder } from './claim';
export * from './embedded-postgres';
export * from './ports';
export * from './tether';
