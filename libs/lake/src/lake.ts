import { existsSync } from 'node:fs';
import { readdir } from 'node:fs/promises';
import { join, resolve } from 'node:path';
import { Engine, type EngineOptions, identifier } from './engine';
import { ignoreMissing } from './errors';
import { scan } from './parquet';
import type { LakeOptions } from './settings';
import { keepFromSweep, MANIFEST, Table, type Version } from './table';

/** Each table as a view of the version that was current when the reading began. */
export interface Reading {
  engine: Engine;
  versions: Map<string, Version>;
}

/** A folder of tables. */
export class Lake {
  readonly path: string;
  readonly keepVersionsMs: number;

  constructor({ path, keepVersionsMs }: Pick<LakeOptions, 'path' | 'keepVersionsMs'>) {
    this.path = resolve(path);
    this.keepVersionsMs = keepVersionsMs;
  }

  table(name: string): Table {
    return new Table(this.path, name);
  }

  async tables(): Promise<Table[]> {
    const names = (await readdir(this.path).catch(ignoreMissing)) ?? [];
    return names.filter((name) => existsSync(join(this.path, name, MANIFEST))).map((name) => this.table(name));
  }

  async read<T>(options: EngineOptions, work: (reading: Reading) => Promise<T>): Promise<T> {
    const versions = new Map<string, Version>();
    for (const table of await this.tables()) {
      const version = await table.current();
      if (version) versions.set(table.name, version);
    }
    const engine = await Engine.open(options);
    const releases = [...versions.values()].map(({ folder }) => keepFromSweep(folder));
    try {
      for (const [name, version] of versions) await engine.run(`create view ${identifier(name)} as ${scan(version)}`);
      return await work({ engine, versions });
    } finally {
      for (const release of releases) release();
      engine.close();
    }
  }
}
