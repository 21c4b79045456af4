const { compilerOptions } = require('./tsconfig.base.json');

const shared = {
  testEnvironment: 'node',
  roots: ['<rootDir>/apps', '<rootDir>/libs', '<rootDir>/tools', '<rootDir>/deploy'],
  transform: { '\\.[jt]s$': ['@swc/jest', { jsc: { parser: { syntax: 'typescript' }, target: 'es2022' } }] },
  moduleNameMapper: Object.fromEntries(
    Object.entries(compilerOptions.paths).map(([name, [path]]) => [`^${name}$`, `<rootDir>/${path}`]),
  ),
};

module.exports = {
  testTimeout: 120_000,
  // Tests spend much of their time waiting, and on two cores Jest would run one file at a time.
  maxWorkers: 2,
  projects: [
    { ...shared, displayName: 'unit', testMatch: ['**/*.test.ts', '!**/*.servers.test.ts'] },
    {
      ...shared,
      displayName: 'servers',
      testMatch: ['**/*.servers.test.ts'],
      globalSetup: '<rootDir>/tools/servers/jest-setup.js',
      globalTeardown: '<rootDir>/tools/servers/jest-teardown.js',
    },
  ],
};
