import type { Parser } from '@spikewatch/settings';
import { InvalidArgumentError } from 'commander';

/** Lets a setting's parser read a flag. */
export const argument =
  <T>(parse: Parser<T>) =>
  (text: string): T => {
    try {
      return parse(text);
    } catch (error) {
      throw new InvalidArgumentError(`It ${(error as Error).message}.`);
    }
  };

/** For a flag that may be given more than once. */
export const repeated =
  <T>(parse: Parser<T>) =>
  (text: string, before: T[] = []): T[] => [...before, argument(parse)(text)];
