import { isUtf8 } from 'node:buffer';
import { FlagNeeded } from './row';

/** Western text has an accented letter or two in a row; other scripts have whole words of such bytes. */
const LONGEST_WESTERN_RUN = 3;
const HIGH_BYTES = /[\x80-\xff]+/g;
const ALIASES: Record<string, string> = {
  cp932: 'shift_jis',
  cp936: 'gbk',
  cp949: 'euc-kr',
  cp950: 'big5',
  cp874: 'windows-874',
  utf16: 'utf-16le',
  utf16le: 'utf-16le',
  utf16be: 'utf-16be',
};

/** Takes the chunks of a file in order, and then undefined. */
export type Decode = (chunk: Buffer | undefined) => string;

/** A byte that could not be decoded stands in the text as a lone surrogate, so that it is not lost. */
export const UNDECODED = /\p{Surrogate}/u;

/** The encoding that the file marks, or else the one that the user gave. Undefined means UTF-8, as far as it goes. */
export function encodingOf(head: Buffer, given: string | undefined): string | undefined {
  const start = head.toString('hex', 0, 4);
  if (start.startsWith('efbbbf')) return undefined;
  if (start.startsWith('fffe') || (!given && /^((?!00)..00){2}$/.test(start))) return 'utf-16le';
  if (start.startsWith('feff') || (!given && /^(00(?!00)..){2}$/.test(start))) return 'utf-16be';
  if (given === undefined) return undefined;
  try {
    const { encoding } = new TextDecoder(ALIASES[given.toLowerCase()] ?? given);
    return encoding === 'utf-8' ? undefined : encoding;
  } catch {
    throw new FlagNeeded(`--encoding ${given} is unknown. Try windows-1252, windows-1251, gbk, shift_jis or euc-kr.`);
  }
}

export function namedDecoder(encoding: string): Decode {
  const decoder = new TextDecoder(encoding);
  return (chunk) => decoder.decode(chunk, { stream: chunk !== undefined });
}

/** UTF-8, in which a few other bytes in a row are read as Windows-1252. `onOtherBytes` hears of any that are not UTF-8. */
export function lenientUtf8Decoder(onOtherBytes: (isWestern: boolean) => void): Decode {
  let western: Decode | undefined;
  let held: Buffer = Buffer.alloc(0);

  function decodeRun(run: string): string {
    const bytes = Buffer.from(run, 'latin1');
    if (isUtf8(bytes)) return bytes.toString();
    const isWestern = run.length <= LONGEST_WESTERN_RUN;
    onOtherBytes(isWestern);
    if (isWestern) return (western ??= namedDecoder('windows-1252'))(bytes);
    return Array.from(bytes, (byte) => String.fromCharCode(0xdc00 + byte)).join('');
  }

  return (chunk) => {
    const bytes = chunk === undefined ? held : held.length === 0 ? chunk : Buffer.concat([held, chunk]);
    const whole = chunk === undefined ? bytes : bytes.subarray(0, safeEnd(bytes));
    held = bytes.subarray(whole.length);
    return isUtf8(whole) ? whole.toString() : whole.toString('latin1').replace(HIGH_BYTES, decodeRun);
  };
}

/** After the last ASCII byte if one is near, and else before the last character. */
function safeEnd(bytes: Buffer): number {
  const afterAscii = bytes.findLastIndex((byte) => byte < 0x80) + 1;
  if (bytes.length - afterAscii < 1024) return afterAscii;
  const lead = bytes.findLastIndex((byte) => byte >= 0xc0);
  return lead < bytes.length - 4 ? bytes.length : lead;
}
