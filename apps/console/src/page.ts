import { existsSync } from 'node:fs';
import { readdir, readFile } from 'node:fs/promises';
import { createRequire } from 'node:module';
import { basename, extname, join } from 'node:path';
import type { FastifyInstance } from 'fastify';
import { notFound } from './errors';

type PageFiles = Map<string, Buffer>;

const TYPES: Record<string, string> = { '.js': 'text/javascript', '.css': 'text/css', '.svg': 'image/svg+xml' };
/** Only one of these exists: the first when this file runs from source, the second beside the bundle. */
const BUILDER = join(__dirname, '../web/build.js');
const BUILT = join(__dirname, 'console');

async function loadFiles(): Promise<PageFiles> {
  if (existsSync(BUILDER)) {
    const built: { path: string; contents: Uint8Array }[] = await createRequire(__filename)(BUILDER).buildPage();
    return new Map(built.map(({ path, contents }) => [basename(path), Buffer.from(contents)]));
  }
  const names = await readdir(BUILT);
  return new Map(await Promise.all(names.map(async (name) => [name, await readFile(join(BUILT, name))] as const)));
}

/** Serves the page at every path that is no route or file, so a new view needs nothing here. */
export function servePage(http: FastifyInstance): void {
  let files: PageFiles | undefined;

  http.get<{ Params: { name: string } }>('/assets/:name', { schema: { hide: true } }, async ({ params }, reply) => {
    const type = TYPES[extname(params.name)];
    const file = (files ??= await loadFiles()).get(params.name);
    if (!type || !file) throw notFound('There is no such file.');
    return reply.type(`${type}; charset=utf-8`).send(file);
  });

  http.setNotFoundHandler(async ({ method, url }, reply) => {
    const [path] = url.split('?');
    if (!['GET', 'HEAD'].includes(method) || /^\/[^/]*\.\w+$/.test(path)) throw notFound('There is no such page.');
    // Loaded afresh for each visit, so that a reload shows a change to the page's source.
    files = await loadFiles();
    // A relative base lets a proxy serve the console under any prefix.
    const base = '../'.repeat(path.split('/').length - 2) || './';
    const html = String(files.get('index.html')).replace('<base href="./"', `<base href="${base}"`);
    return reply.type('text/html; charset=utf-8').send(html);
  });
}
