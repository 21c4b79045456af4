import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { afterOwnExit, freePort } from '@spikewatch/embedded-postgres';
import { eventually } from './eventually';
import { findProgram } from './programs';

/** The real Alertmanager, alone on loopback. It passes each alert on to `webhookUrl` with hardly any wait. */
export async function startAlertmanager(webhookUrl: string): Promise<{ url: string; stop(): Promise<void> }> {
  const binary = await findProgram('prometheus-alertmanager');
  const folder = mkdtempSync(join(tmpdir(), 'spikewatch-alertmanager-'));
  const config = {
    route: { receiver: 'test', group_by: ['incident_id'], group_wait: '10ms', group_interval: '200ms' },
    receivers: [{ name: 'test', webhook_configs: [{ url: webhookUrl, send_resolved: true }] }],
  };
  writeFileSync(join(folder, 'config.yml'), JSON.stringify(config));
  const address = `127.0.0.1:${await freePort()}`;
  const flags = ['--config.file=config.yml', '--storage.path=.', '--cluster.listen-address='];
  const child = spawn(binary, [...flags, `--web.listen-address=${address}`], { cwd: folder, stdio: 'ignore' });
  const exited = once(child, 'close');
  const untether = afterOwnExit('kill -KILL "$1"', String(child.pid));
  const url = `http://${address}`;
  await eventually(async () => {
    if (!(await fetch(`${url}/-/ready`)).ok) throw new Error('Alertmanager is not ready.');
  });
  return {
    url,
    async stop() {
      child.kill('SIGKILL');
      await exited;
      untether();
      rmSync(folder, { recursive: true, force: true });
    },
  };
}
