import { formatCount } from '@spikewatch/incidents';

// Besides control characters, those that reorder or break the line around them.
const UNSAFE = /[\p{Control}\p{Bidi_Control}\p{Surrogate}\u2028\u2029]/gu;
const WIDE = /[\p{Emoji_Presentation}\p{Script=Han}\p{Script=Hiragana}\p{Script=Katakana}\p{Script=Hangul}]/gu;

export const unicodeEscape = (character: string): string =>
  `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`;

/** Makes what would act on a terminal visible instead. Inside a JSON string, the meaning stays the same. */
export const printable = (text: string): string => text.replace(UNSAFE, unicodeEscape);

/** In terminal columns. */
export const widthOf = (text: string) => [...text.replace(/\p{Mark}/gu, '').replace(WIDE, '..')].length;

/** One line on standard error. */
export const say = (text: string): void => void process.stderr.write(`${printable(text)}\n`);

export const plural = (count: number, noun: string): string => `${formatCount(count)} ${noun}${count === 1 ? '' : 's'}`;

/** In UTC, to the second. */
export const formatTime = (ms: number): string => new Date(ms).toISOString().slice(0, 19).replace('T', ' ');

/** A reader that stops early, as `head` does, is no failure. Whoever else is listening still gets the rest. */
export function ignoreClosedPipes(): void {
  for (const stream of [process.stdout, process.stderr]) {
    stream.on('error', (error: NodeJS.ErrnoException) => {
      if (error.code === 'EPIPE') return;
      if (stream === process.stdout) say(`spikewatch: Cannot write the output: ${error.message}.`);
      process.exit(1);
    });
  }
}
