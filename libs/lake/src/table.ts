import { randomBytes, randomInt } from 'node:crypto';
import {
  link,
  mkdir,
  open,
  readdir,
  readFile,
  realpath,
  rename,
  rm,
  stat,
  symlink,
  utimes,
  writeFile,
} from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Column } from './engine';
import { ignoreMissing, isMissing } from './errors';

const FORMAT = 1;
/** Hive readers pass over names that begin with an underscore or a dot. */
export const MANIFEST = '_table.json';
const VERSIONS = '.versions';
const PENDING = '.pending';
const ATTEMPTS = 8;
const TOUCH_EVERY_MS = 15_000;

export interface Shape {
  columns: Column[];
  partitionBy: string[];
}

export interface DataFile {
  /** Within the table, such as `month=2026-03-01/5f2c.parquet`. */
  path: string;
  bytes: number;
  writtenAt: number;
}

export interface Contents extends Shape {
  /** A file that is new has the path where it waits. */
  files: (DataFile & { stagedAt?: string })[];
  /** For a copy of a Postgres table: whose it is, and up to what time it is whole. */
  copied?: { installation: string; through: number };
}

export interface Version extends Contents {
  folder: string;
}

export const freshName = (): string => `${Date.now().toString(36)}${randomBytes(6).toString('hex')}`;

/**
 * A table is a symbolic link to a folder that never changes. A change makes a new folder, of hard links to the files
 * that stay and the new ones, and renames a new link over the old. So any change, to any number of files, is one step.
 */
export class Table {
  readonly path: string;
  readonly #versions: string;

  constructor(
    lakePath: string,
    readonly name: string,
  ) {
    this.path = join(lakePath, name);
    this.#versions = join(lakePath, VERSIONS, name);
  }

  async current(): Promise<Version | undefined> {
    const folder = await realpath(this.path).catch(ignoreMissing);
    if (!folder) return undefined;
    let manifest: Contents & { format: number };
    try {
      manifest = JSON.parse(await readFile(join(folder, MANIFEST), 'utf8'));
    } catch (error) {
      throw new Error(`${this.path} is not a table that Spikewatch made, or is damaged: ${(error as Error).message}`);
    }
    const { format, ...contents } = manifest;
    if (format > FORMAT) {
      throw new Error(
        `${this.path} is in format ${format}, but this Spikewatch knows only ${FORMAT}. Run the newer one that wrote it.`,
      );
    }
    return { ...contents, folder };
  }

  /** Lends a hidden folder on the table's file system, for files that are still being written. */
  async withScratch<T>(work: (folder: string) => Promise<T>): Promise<T> {
    const folder = join(this.#versions, `${freshName()}.scratch`);
    await mkdir(folder, { recursive: true });
    const release = keepFromSweep(folder);
    try {
      return await work(folder);
    } finally {
      release();
      await rm(folder, { recursive: true, force: true });
    }
  }

  /**
   * Replaces the contents with what `decide` makes of them, unless that is undefined. There is no lock that a frozen
   * writer could hold: each makes its link, removes all the others' links, and only then reads the table. So a writer
   * that has been overtaken has nothing left to rename, and starts again.
   */
  async publish(decide: (current?: Version) => Contents | undefined | Promise<Contents | undefined>): Promise<boolean> {
    await mkdir(this.#versions, { recursive: true });
    for (let attempt = 1; ; attempt++) {
      const name = freshName();
      const [folder, pending] = [join(this.#versions, name), join(this.#versions, name + PENDING)];
      await symlink(join(VERSIONS, this.name, name), pending);
      let current: Version | undefined;
      try {
        for (const other of await readdir(this.#versions)) {
          if (other.endsWith(PENDING) && other !== name + PENDING)
            await rm(join(this.#versions, other), { force: true });
        }
        current = await this.current();
        const contents = await decide(current);
        if (!contents) return false;
        await assemble(folder, contents, current);
        await sync(this.#versions);
        if (current) await touch(current.folder);
        await rename(pending, this.path);
      } catch (error) {
        await rm(folder, { recursive: true, force: true });
        if (!isMissing(error) || attempt === ATTEMPTS) throw error;
        await sleep(randomInt(20 << attempt));
        continue;
      } finally {
        await rm(pending, { force: true });
      }
      await sync(dirname(this.path));
      return true;
    }
  }

  /** Publishes a change that was worked out from `base`, and fails if the table has moved on since. */
  async replace(base: Version | undefined, contents: Contents): Promise<void> {
    await this.publish((current) => {
      if (current?.folder !== base?.folder) throw new Error(`Another writer changed ${this.path} meanwhile.`);
      return contents;
    });
  }

  /** Removes earlier versions, and what crashed writers left, once nobody has used them for `keepMs`. */
  async sweep(keepMs: number): Promise<void> {
    for (const name of (await readdir(this.#versions).catch(ignoreMissing)) ?? []) {
      if (name.endsWith(PENDING)) continue;
      const folder = join(this.#versions, name);
      const usedAt = (await stat(folder).catch(ignoreMissing))?.mtimeMs ?? 0;
      if (keepMs > 0 && Date.now() - usedAt < keepMs) continue;
      // Without its link, a version that is not current can never become so.
      await rm(folder + PENDING, { force: true });
      const current = await realpath(this.path).catch(ignoreMissing);
      if (!current || basename(current) !== name) await rm(folder, { recursive: true, force: true });
    }
  }
}

/** Marks a folder as in use, until the returned function is called. */
export function keepFromSweep(folder: string): () => void {
  const timer = setInterval(() => void touch(folder), TOUCH_EVERY_MS).unref();
  return () => clearInterval(timer);
}

/** A reader may have no right to, and then has just the retention to finish in. */
const touch = (folder: string): Promise<void> => utimes(folder, new Date(), new Date()).catch(() => {});

async function assemble(folder: string, { columns, partitionBy, copied, files }: Contents, current?: Version) {
  const folders = new Set([folder, ...files.map(({ path }) => dirname(join(folder, path)))]);
  for (const one of folders) await mkdir(one, { recursive: true });
  for (const { path, stagedAt } of files) {
    if (stagedAt) await sync(stagedAt);
    await link(stagedAt ?? join(current?.folder ?? '', path), join(folder, path));
  }
  const listed = files.map(({ stagedAt, ...file }) => file);
  await writeFile(
    join(folder, MANIFEST),
    JSON.stringify({ format: FORMAT, columns, partitionBy, copied, files: listed }),
  );
  for (const path of [join(folder, MANIFEST), ...folders]) await sync(path);
}

async function sync(path: string): Promise<void> {
  const handle = await open(path);
  await handle.sync().finally(() => handle.close());
}
