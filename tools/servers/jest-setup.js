// Jest does not map @spikewatch/* imports in a global setup, so tsx loads the rest.
const tsx = require('tsx/cjs/api');

module.exports = async () => {
  globalThis.startedServers = await tsx.require('./test-servers.ts', __filename).provideTestServers();
};
