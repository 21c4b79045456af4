import { group, httpUrl, optional, pem, secret, text, type SettingsGroup } from '@spikewatch/settings';
import { unescape } from 'node:querystring';

export interface RegistrySettings {
  /** Holds no credential, so it may be shown. */
  url: string;
  username?: string;
  password?: string;
  ca?: string;
}

/** Undefined when no registry is set. */
export const registrySettings: SettingsGroup<RegistrySettings | undefined> = group(
  {
    url: optional('SCHEMA_REGISTRY_URL', httpUrl),
    username: optional('SCHEMA_REGISTRY_USERNAME', text),
    password: secret('SCHEMA_REGISTRY_PASSWORD'),
    ca: optional('SCHEMA_REGISTRY_CA', pem),
  },
  (values, complain) => {
    if (values.url === undefined) {
      if (values.username ?? values.password ?? values.ca) {
        complain('SCHEMA_REGISTRY_URL must be set, since other SCHEMA_REGISTRY_ settings are.');
      }
      return undefined;
    }
    const url = new URL(values.url);
    const username = values.username ?? (unescape(url.username) || undefined);
    const password = values.password ?? (unescape(url.password) || undefined);
    if (password !== undefined && username === undefined) {
      complain('SCHEMA_REGISTRY_USERNAME must be set, since the registry has a password.');
    }
    return { url: url.origin + url.pathname.replace(/\/+$/, ''), username, password, ca: values.ca };
  },
);
