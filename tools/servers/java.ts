import { execFile, spawnSync } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';

const HOW_TO_INSTALL = 'On Debian or Ubuntu: apt-get install default-jdk-headless maven. See docs/development.md.';

/** Small and quick to start, rather than fast in the long run. */
export const LEAN_JVM = ['-XX:+UseSerialGC', '-XX:-UsePerfData'];

let home: string | undefined;

export function javaHome(): string {
  if (home) return home;
  const java = process.env.JAVA_HOME ? join(process.env.JAVA_HOME, 'bin', 'java') : 'java';
  const report = spawnSync(java, ['-XshowSettings:properties', '-version'], { encoding: 'utf8' }).stderr ?? '';
  const version = /java\.specification\.version = (\S+)/.exec(report)?.[1];
  const found = /java\.home = (.+)/.exec(report)?.[1];
  if (!found || !(Number(version) >= 17)) {
    const problem = version ? `this is Java ${version}` : `"${java}" was not found`;
    throw new Error(`The local servers need Java 17 or newer, but ${problem}. ${HOW_TO_INSTALL}`);
  }
  return (home = found);
}

export const javaTool = (name: string): string => join(javaHome(), 'bin', name);

/** Runs a program to its end. A failure carries what it printed. */
export async function run(program: string, args: string[], cwd: string): Promise<void> {
  try {
    await promisify(execFile)(program, args, { cwd, maxBuffer: 64 << 20 });
  } catch (error) {
    const { code, stdout, stderr } = error as { code?: string; stdout?: string; stderr?: string };
    if (code === 'ENOENT')
      throw new Error(`The local servers need "${program}", which was not found. ${HOW_TO_INSTALL}`);
    throw new Error(`${program} failed:\n${`${stdout}${stderr}`.slice(-3000)}`);
  }
}
