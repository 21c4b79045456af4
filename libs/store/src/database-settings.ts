import { group, integer, matching, oneOf, optional, pem, secret, setting, text } from '@spikewatch/settings';
import type { ClientConfig } from 'pg';
import { parseIntoClientConfig } from 'pg-connection-string';

function postgresUrl(value: string): string {
  try {
    if (/^postgres(ql)?:\/\//.test(value) && parseIntoClientConfig(value)) return value;
  } catch {
    // The parser's own message may quote the password.
  }
  throw new Error('must look like postgres://user:password@host:5432/database, with special characters %-encoded');
}

/** `connection` is undefined when no Postgres is set, which means the embedded one under `dataDir`. */
export const databaseSettings = group(
  {
    url: secret('DATABASE_URL', postgresUrl),
    host: optional('POSTGRES_HOST', text),
    port: optional('POSTGRES_PORT', integer(1, 65535)),
    database: optional('POSTGRES_DB', text),
    user: optional('POSTGRES_USER', text),
    password: secret('POSTGRES_PASSWORD'),
    tls: optional('POSTGRES_TLS', oneOf('disable', 'require', 'verify-full')),
    ca: optional('POSTGRES_CA', pem),
    schema: setting('POSTGRES_SCHEMA', matching(/^[\w$-]{1,63}$/, 'letters, digits, _ or -, 63 at most'), 'public'),
    dataDir: setting('DATA_DIR', text, '.spikewatch'),
  },
  ({ url, tls, ca, schema, dataDir, ...parts }, complain) => {
    if (tls === 'disable' && ca) complain('POSTGRES_CA is set, but POSTGRES_TLS is disable.');
    const given = Object.fromEntries(Object.entries(parts).filter(([, value]) => value !== undefined));
    if (!url && Object.keys(given).length === 0) return { connection: undefined, schema, dataDir };

    const fromUrl = url ? Object.entries(parseIntoClientConfig(url)).filter(([, value]) => value !== '') : [];
    const connection: ClientConfig = { user: 'postgres', ...given, ...Object.fromEntries(fromUrl) };
    if (tls === 'disable') connection.ssl = false;
    else if (tls || ca) connection.ssl = { ca, rejectUnauthorized: tls !== 'require' };
    return { connection, schema, dataDir };
  },
);
