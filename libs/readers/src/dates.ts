import { parseTimestamp } from '@spikewatch/events';

export const DATE_ORDERS = ['dmy', 'mdy', 'ymd'] as const;
export type DateOrder = (typeof DATE_ORDERS)[number];

const LONGEST_DATE = 100;
const PLAUSIBLE = { from: Date.UTC(1990, 0), to: Date.UTC(2100, 0) };
const CLOCK =
  /(?:^|[\sT_:,-])(\d\d?):(\d\d)(?::(\d\d)(?:[.,:](\d+))?)?(?:\s*([ap])\.?m\b\.?)?(?:\s*((?:UTC|GMT)?[+-]\d\d?(?::?\d\d)?|Z\b))?/i;
const DOTTED_CLOCK = /([\sT_-])(\d\d?)[.-](\d\d)[.-](\d\d)(?=$|[\s.,Z+])/;
const NUMERIC_DATE = /^(\d{1,4})[-/. 年년]+(\d\d?)[-/. 月월]+(\d{1,4})[.日일]?$/;
const FILLERS =
  /\(.*\)|\b(?:mon|tue|wed|thu|fri|sat|sun)(?:[a-z]*day|s|rs?)?\b\.?|\b(?:at|of|de|um|uhr)\b|(?<=\d)(?:st|nd|rd|th)\b|,/gi;
/** CST, IST and BST each name several zones, so they are left to --timezone. */
const ZONES: Record<string, string> = {
  ...{ UTC: 'Z', UT: 'Z', GMT: 'Z', WET: 'Z', WEST: '+01', CET: '+01', CEST: '+02', EET: '+02', EEST: '+03' },
  ...{ MSK: '+03', JST: '+09', KST: '+09', AEST: '+10', AEDT: '+11' },
  ...{ EST: '-05', EDT: '-04', CDT: '-05', MST: '-07', MDT: '-06', PST: '-08', PDT: '-07' },
};

export const isClockOnly = (text: string): boolean =>
  /^\d\d?:\d\d(:\d\d([.,]\d+)?)?(\s*[ap]\.?m\.?)?\s*(Z|[+-][\d:]+)?$/i.test(text);

/** Spreadsheets and Parquet give a bare date a time of midnight. */
const withoutMidnight = (text: string) => text.replace(/[T ](0?0:00(:00(\.0+)?)?|12:00(:00)? AM)$/i, '');

export const isDateOnly = (text: string): boolean =>
  !/:|^\d{9}|\d[\sT_]\d\d?[.-]\d\d[.-]/.test(withoutMidnight(text)) && looksLikeTime(text);

/** The time of day may be a bare hour. */
export const joinDateAndClock = (date: string, clock: string): string =>
  `${withoutMidnight(date)} ${/^\d\d?$/.test(clock) ? `${pad(clock)}:00` : clock}`;

interface Spelling {
  /** What is left once the clock and the zone are taken out. */
  date: string;
  clock: string;
  zone: string;
  unknownZone: boolean;
}

function takeApart(value: string): Spelling | undefined {
  if (value.length > LONGEST_DATE) return undefined;
  let text = value.normalize('NFKC').replace(/^\[|\]$/g, '');
  if (!text.includes(':') && text.length > 12) text = text.replace(DOTTED_CLOCK, '$1$2:$3:$4');
  const match = CLOCK.exec(text);
  const [found = '', hour = '0', minute = '00', second = '00', fraction = '0', half, offset] = match ?? [];
  if (half && Number(hour) > 12) return undefined;
  const hours = half ? (Number(hour) % 12) + (half.toLowerCase() === 'p' ? 12 : 0) : Number(hour);

  let [zone, unknownZone] = [offset, false];
  const date = (match ? text.replace(found, ' ') : text).replace(FILLERS, ' ').replace(/\b[A-Z]{2,4}\b/g, (word) => {
    if (!(word in ZONES) && !word.endsWith('T')) return word;
    if (word === 'OCT' || word === 'SEPT' || word === 'OKT') return word;
    zone ??= ZONES[word];
    unknownZone = zone === undefined;
    return '';
  });
  return { date: date.trim(), clock: `${pad(hours)}:${minute}:${second}.${fraction}`, zone: zone ?? '', unknownZone };
}

const pad = (number: number | string) => String(number).padStart(2, '0');

/** The first two numbers of a date such as 01/02/2024, whose order must be settled. */
export function dayAndMonth(text: string): [number, number] | undefined {
  const [, first, second] = NUMERIC_DATE.exec(takeApart(text)?.date ?? '') ?? [];
  return first?.length <= 2 ? [Number(first), Number(second)] : undefined;
}

/** A date as people and their programs write it, respelled in ISO 8601. It may still be no real date. */
export function toIso(text: string, order: DateOrder | undefined, isZoneGiven: boolean): string | undefined {
  const spelling = takeApart(text);
  if (!spelling || (spelling.unknownZone && !isZoneGiven)) return undefined;
  const [year, month, day] = numericDate(spelling.date, order) ?? namedDate(spelling.date, order) ?? [];
  if (year?.length !== 2 && year?.length !== 4) return undefined;
  const century = year.length === 4 ? '' : Number(year) < 70 ? '20' : '19';
  return `${century}${year}-${pad(month)}-${pad(day)}T${spelling.clock}${spelling.zone}`;
}

function numericDate(date: string, order: DateOrder | undefined): string[] | undefined {
  const [, first, second, third] = NUMERIC_DATE.exec(date) ?? [];
  if (first === undefined) return undefined;
  if (first.length === 4 || order === 'ymd') return [first, second, third];
  if (order === 'dmy') return [third, second, first];
  return order === 'mdy' || Number(first) === Number(second) ? [third, first, second] : undefined;
}

function namedDate(date: string, order: DateOrder | undefined): string[] | undefined {
  const [words, numbers] = [date.match(/\p{Letter}+/gu), date.match(/\d+/g)];
  const month = words?.length === 1 && numbers?.length === 2 && monthNamed(words[0].toLowerCase());
  if (!month) return undefined;
  const [first, second] = numbers;
  return first.length === 4 || order === 'ymd' ? [first, month, second] : [second, month, first];
}

let months: Map<string, string> | undefined;
const ENGLISH_MONTHS = 'january february march april may june july august september october november december'.split(
  ' ',
);

function monthNamed(word: string): string | undefined {
  const english = word.length < 3 ? -1 : ENGLISH_MONTHS.findIndex((name) => name.startsWith(word));
  if (english >= 0) return String(english + 1);
  months ??= new Map(
    ['de', 'fr', 'es', 'it', 'pt', 'nl'].flatMap((language) =>
      (['short', 'long'] as const).flatMap((month) => {
        const { format } = new Intl.DateTimeFormat(language, { month, timeZone: 'UTC' });
        const nameOf = (index: number) => format(Date.UTC(2001, index)).toLowerCase().replace('.', '');
        return ENGLISH_MONTHS.map((_, index) => [nameOf(index), String(index + 1)] as const);
      }),
    ),
  );
  return months.get(word);
}

/** Whether a value could be the time of an event, judged with nothing known about its column. */
export function looksLikeTime(value: unknown): boolean {
  const text = String(value);
  if (text.length < 6 || !/\d/.test(text)) return false;
  const ms =
    parseTimestamp(fromCompact(text) ?? value) ??
    parseTimestamp(toIso(text, 'dmy', true)) ??
    parseTimestamp(toIso(text, 'mdy', true));
  return ms !== undefined && ms >= PLAUSIBLE.from && ms < PLAUSIBLE.to;
}

/** 20240301 and 20240301100005, which would otherwise be taken for epoch times. */
export function fromCompact(text: string): string | undefined {
  const [, date, clock] = /^((?:199|20\d)\d(?:0[1-9]|1[0-2])[0-3]\d)(\d{4}|\d{6})?$/.exec(text) ?? [];
  return date && `${date}T${clock ?? '00'}`;
}
