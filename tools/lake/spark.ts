import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { cached } from '../servers/downloads';
import { run } from '../servers/java';

export const PYSPARK = '4.3.0';

/** Runs one of the Python files here in real Spark, and returns the JSON that it prints last. */
export async function runSpark<Result>(script: string, request: object, folder: string): Promise<Result> {
  const venv = await cached(`pyspark-${PYSPARK}`, async (draft) => {
    await run('python3', ['-m', 'venv', '.'], draft);
    await run(join(draft, 'bin/python'), ['-m', 'pip', 'install', `pyspark==${PYSPARK}`], draft);
  });
  const python = join(venv, 'bin/python');
  const { stdout } = await promisify(execFile)(python, ['-B', join(__dirname, script), JSON.stringify(request)], {
    cwd: folder,
    env: { ...process.env, PYSPARK_PYTHON: python, SPARK_LOCAL_IP: '127.0.0.1', SPARK_LOCAL_DIRS: folder, TZ: 'UTC' },
    maxBuffer: 64 << 20,
  });
  return JSON.parse(stdout.trim().split('\n').at(-1) ?? '');
}
