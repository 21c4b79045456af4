const WHOLE = new Intl.NumberFormat('en-US', { maximumFractionDigits: 0 });
const SMALL = new Intl.NumberFormat('en-US', { maximumSignificantDigits: 2 });
const COMPACT = new Intl.NumberFormat('en-US', { notation: 'compact', maximumSignificantDigits: 3 });
const CLOCK = new Intl.DateTimeFormat('en-GB', { timeStyle: 'medium' });
const DAY = new Intl.DateTimeFormat('en-GB', { day: 'numeric', month: 'short' });
const SPANS = [
  ['d', 86_400],
  ['h', 3600],
  ['min', 60],
] as const;

export const amount = (value: number) =>
  (Math.abs(value) < 10 ? SMALL : WHOLE).format(Math.abs(value) < 0.005 ? 0 : value);
export const compact = (value: number) => COMPACT.format(value);
export const percent = (share: number) => (share > 0 && share < 0.001 ? '<0.1%' : `${amount(share * 100)}%`);
export const counted = (count: number, one: string, many = `${one}s`) => `${amount(count)} ${count === 1 ? one : many}`;
export const sentenceCase = (code: string) => code[0].toUpperCase() + code.slice(1).replaceAll('_', ' ');

export function span(seconds: number): string {
  const [unit, size] = SPANS.find(([, size]) => seconds === size || seconds >= 2 * size) ?? ['s', 1];
  return `${WHOLE.format(seconds / size)} ${unit}`;
}

export const per = (seconds: number) => `per ${seconds === 60 ? 'minute' : span(seconds)}`;

export function bytes(count: number): string {
  const power = Math.min(4, Math.floor(Math.log10(Math.max(1, count)) / 3));
  return `${amount(count / 1000 ** power)} ${['B', 'kB', 'MB', 'GB', 'TB'][power]}`;
}

export const clock = (time: string | number) => CLOCK.format(new Date(time));
export const day = (time: string | number) => DAY.format(new Date(time));

/** In the viewer's time zone, with as much of the date as differs from today's. */
export function moment(time: string | number): string {
  const [date, today] = [new Date(time), new Date()];
  if (date.toDateString() === today.toDateString()) return clock(time);
  return `${day(time)}${date.getFullYear() === today.getFullYear() ? '' : ` ${date.getFullYear()}`}, ${clock(time)}`;
}

export function relative(time: string): string {
  const seconds = (Date.now() - Date.parse(time)) / 1000;
  return Math.abs(seconds) < 5 ? 'just now' : seconds > 0 ? `${span(seconds)} ago` : `in ${span(-seconds)}`;
}
