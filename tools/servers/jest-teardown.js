module.exports = () => globalThis.startedServers?.dispose();
