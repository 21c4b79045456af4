// Builds the profiles in a process of its own, so that its memory is the job's alone.
import { buildProfiles, Lake } from '@spikewatch/lake';

async function main(): Promise<void> {
  const { path, options } = JSON.parse(process.argv[2]);
  const [started, cpuBefore] = [performance.now(), process.cpuUsage()];
  await buildProfiles(new Lake({ path, keepVersionsMs: 0 }), undefined, options);
  const { user, system } = process.cpuUsage(cpuBefore);
  const seconds = (performance.now() - started) / 1000;
  const peakBytes = process.resourceUsage().maxRSS * 1024;
  console.log(JSON.stringify({ seconds, cpuSeconds: (user + system) / 1e6, peakBytes }));
}

void main();
