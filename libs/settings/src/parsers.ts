import { readFileSync } from 'node:fs';
import type { Parser } from './setting';

export const text: Parser<string> = (value) => value;

export const flag: Parser<boolean> = (value) => {
  if (/^(true|yes|on|1)$/i.test(value)) return true;
  if (/^(false|no|off|0)$/i.test(value)) return false;
  throw new Error('must be true or false');
};

export const decimal =
  (least: number, most: number): Parser<number> =>
  (value) => {
    if (!(Number(value) >= least && Number(value) <= most))
      throw new Error(`must be a number from ${least} to ${most}`);
    return Number(value);
  };

export const integer =
  (least: number, most: number): Parser<number> =>
  (value) => {
    if (!/^\d+$/.test(value) || Number(value) < least || Number(value) > most) {
      throw new Error(`must be a whole number from ${least} to ${most}`);
    }
    return Number(value);
  };

export const oneOf =
  <const T extends string>(...choices: T[]): Parser<T> =>
  (value) => {
    const choice = choices.find((one) => one.toLowerCase() === value.toLowerCase());
    if (choice === undefined) throw new Error(`must be one of ${choices.join(', ')}`);
    return choice;
  };

export const matching =
  (pattern: RegExp, description: string): Parser<string> =>
  (value) => {
    if (!pattern.test(value)) throw new Error(`must be ${description}`);
    return value;
  };

export const listOf =
  <T>(parse: Parser<T>): Parser<T[]> =>
  (value) =>
    value
      .split(',')
      .map((part) => part.trim())
      .filter(Boolean)
      .map(parse);

const UNITS: [RegExp, number][] = [
  [/^(ms|milliseconds?)$/, 1],
  [/^(s|secs?|seconds?)$/, 1000],
  [/^(m|mins?|minutes?)$/, 60_000],
  [/^(h|hours?)$/, 3_600_000],
  [/^(d|days?)$/, 86_400_000],
  [/^(w|weeks?)$/, 604_800_000],
];

/** Milliseconds, from `200ms`, `1 second`, `5m`, `30 days` and the like. */
export const duration: Parser<number> = (value) => {
  const [, amount, unit = ''] = /^(\d+(?:\.\d+)?)\s*([a-z]+)$/.exec(value.toLowerCase()) ?? [];
  const scale = UNITS.find(([names]) => names.test(unit))?.[1];
  if (scale === undefined) throw new Error('must be a duration with a unit, such as 200ms, 30s, 5m or 7d');
  return Math.round(Number(amount) * scale);
};

export const durationBetween =
  (least: string, most: string): Parser<number> =>
  (value) => {
    const ms = duration(value);
    if (ms < duration(least) || ms > duration(most)) throw new Error(`must be from ${least} to ${most}`);
    return ms;
  };

export const httpUrl: Parser<string> = (value) => {
  if (!/^https?:\/\//i.test(value) || !URL.canParse(value)) throw new Error('must be an http:// or https:// URL');
  return value;
};

/** PEM text, given as such or as the path of a file. */
export const pem: Parser<string> = (value) => {
  let content: string;
  try {
    content = value.includes('-----BEGIN') ? value : readFileSync(value, 'utf8');
  } catch {
    throw new Error('must be PEM text or the path of a readable PEM file');
  }
  if (!content.includes('-----BEGIN')) throw new Error('must name a file in PEM format');
  return content;
};
