import { readFileSync } from 'node:fs';

export type Environment = Readonly<Record<string, string | undefined>>;

/** Turns a setting's text into its value, or throws an Error that completes the sentence "NAME …". */
export type Parser<T> = (text: string) => T;

export interface Setting<T> {
  name: string;
  parse: Parser<T>;
  /** The default, written as a user would write it. */
  fallback?: string;
  /** A secret may come from NAME_FILE, and its value is never shown. */
  secret?: boolean;
}

export const setting = <T>(name: string, parse: Parser<T>, fallback: string): Setting<T> => ({ name, parse, fallback });
export const optional = <T>(name: string, parse: Parser<T>): Setting<T | undefined> => ({ name, parse });
export const secret = (name: string, parse: Parser<string> = String): Setting<string | undefined> => ({
  name,
  parse,
  secret: true,
});

/** Settings that belong together, read into one value. */
export interface SettingsGroup<T> {
  settings: Setting<unknown>[];
  read(env: Environment, mistakes: string[]): T | undefined;
}

type Values<S> = { [K in keyof S]: S[K] extends Setting<infer T> ? T : never };
export type ValueOf<G> = G extends SettingsGroup<infer T> ? T : never;

/** `finish` checks the settings against each other through `complain`, and shapes the result. */
export function group<S extends Record<string, Setting<unknown>>, T = Values<S>>(
  settings: S,
  finish?: (values: Values<S>, complain: (mistake: string) => void) => T,
): SettingsGroup<T> {
  return {
    settings: Object.values(settings),
    read(env, mistakes) {
      const before = mistakes.length;
      const entries = Object.entries(settings).map(([key, one]) => [key, readOne(one, env, mistakes)]);
      if (mistakes.length > before) return undefined;
      const values = Object.fromEntries(entries);
      return finish ? finish(values, (mistake) => mistakes.push(mistake)) : values;
    },
  };
}

export class SettingsError extends Error {
  constructor(readonly mistakes: string[]) {
    super(`The settings are wrong:\n${mistakes.map((mistake) => `  - ${mistake}`).join('\n')}`);
  }
}

export type SettingsGroups = Record<string, SettingsGroup<unknown>>;
export type SettingsOf<G extends SettingsGroups> = { [K in keyof G]: ValueOf<G[K]> };

/** Reads every group, and throws one SettingsError that names all the mistakes. */
export function readSettings<G extends SettingsGroups>(groups: G, env: Environment): SettingsOf<G> {
  const mistakes: string[] = [];
  const entries = Object.entries(groups).map(([key, one]) => [key, one.read(env, mistakes)]);
  if (mistakes.length > 0) throw new SettingsError([...new Set(mistakes)]);
  return Object.fromEntries(entries);
}

/** The values of the secrets among these groups, so that a logger can blank them. */
export function secretValues(groups: SettingsGroups, env: Environment): string[] {
  return Object.values(groups)
    .flatMap(({ settings }) => settings.filter((one) => one.secret))
    .flatMap((one) => textOf(one, env, []) ?? []);
}

function readOne<T>(one: Setting<T>, env: Environment, mistakes: string[]): T | undefined {
  const text = textOf(one, env, mistakes) ?? one.fallback;
  if (text === undefined) return undefined;
  try {
    return one.parse(text);
  } catch (error) {
    const shown = one.secret ? '' : `, but is ${JSON.stringify(text.replace(/\/\/[^/]*@/, '//***@'))}`;
    mistakes.push(`${one.name} ${(error as Error).message}${shown}.`);
    return undefined;
  }
}

function textOf({ name, secret }: Setting<unknown>, env: Environment, mistakes: string[]): string | undefined {
  const text = (secret ? env[name] : env[name]?.trim()) || undefined;
  const path = secret ? env[`${name}_FILE`] : undefined;
  if (!path) return text;
  if (text) mistakes.push(`${name} and ${name}_FILE are both set; keep one.`);
  try {
    return readFileSync(path, 'utf8').replace(/\r?\n$/, '') || undefined;
  } catch (error) {
    mistakes.push(`${name}_FILE cannot be read: ${(error as Error).message}.`);
    return undefined;
  }
}
