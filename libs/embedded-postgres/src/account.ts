import { chownSync, lstatSync, lchownSync, readdirSync } from 'node:fs';
import { join } from 'node:path';

/** Who servers run as when we are root, which Postgres refuses to be: `nobody`. Undefined for everyone else. */
export const UNPRIVILEGED_USER = process.getuid?.() === 0 ? { uid: 65534, gid: 65534 } : undefined;

/** Gives a cluster's folder to the user that Postgres will run as, also one that root has restored from a copy. */
export function handOver(folder: string): void {
  if (!UNPRIVILEGED_USER || lstatSync(folder).uid === UNPRIVILEGED_USER.uid) return;
  const { uid, gid } = UNPRIVILEGED_USER;
  for (const name of readdirSync(folder, { recursive: true, encoding: 'utf8' }))
    lchownSync(join(folder, name), uid, gid);
  chownSync(folder, uid, gid);
}

/**
 * How to run a Postgres program on a cluster's folder. The unprivileged user may be barred from the folders above it
 * (/root, say). A child enters its working folder before it gives up root, and Linux then lets it name that folder
 * without passing through those.
 */
export function inCluster(folder: string) {
  const PGDATA = UNPRIVILEGED_USER && process.platform === 'linux' ? '/proc/self/cwd' : folder;
  return { ...UNPRIVILEGED_USER, cwd: folder, env: { PGDATA, PATH: '/usr/bin:/bin', LC_ALL: 'C', TZ: 'UTC' } };
}
