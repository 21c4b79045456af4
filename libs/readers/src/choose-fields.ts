import { isIP } from 'node:net';
import { parseTimestamp, type EventRules } from '@spikewatch/events';
import { isClockOnly, isDateOnly, looksLikeTime } from './dates';
import { looseName, NAMES, nameScore } from './field-names';
import { bestOf, shareOf } from './row';
import type { Sample, SampledField } from './sample';

export interface FieldFlags {
  /** False if totals are to be read as the whole stream, though they name users. */
  user?: string | false;
  /** One field, or a date and a time of day with a comma between them. */
  time?: string;
  type?: string;
  item?: string;
  count?: string;
}

export interface ChosenFields {
  user?: SampledField;
  time: SampledField;
  /** The time of day, where `time` has only the date. */
  clock?: SampledField;
  type?: SampledField;
  item?: SampledField;
  eventId?: SampledField;
  count?: SampledField;
}

const NEARLY_ALL = 0.9;
const MOST_TYPES = 20;
const JUDGED_VALUES = 100;

const shareOfValues = ({ values }: SampledField, test: (text: string) => boolean) =>
  shareOf(values.slice(0, JUDGED_VALUES), (value) => test(String(value)));
const distinctCount = ({ values }: SampledField) => new Set(values.map(String)).size;
const isNumeric = (field: SampledField) => shareOfValues(field, (text) => /^[-+\d.,e]+$/i.test(text)) >= NEARLY_ALL;
const isUnnamed = ({ name }: SampledField) => /^column_\d+$/.test(name);

/** A flag goes first, then the names in the settings, then a guess. */
export function chooseFields(sample: Sample, flags: FieldFlags, rules: EventRules, isJson: boolean): ChosenFields {
  const free = new Set(sample.fields.filter(({ values }) => values.length > 0));
  const take = (field: SampledField | undefined) => (field && free.delete(field), field);
  const flagged = (flag: string, name: string | false | undefined) => {
    if (name === undefined || name === false) return undefined;
    const field = sample.find(name);
    if (!field) throw sample.needsFlag(`${flag} names "${name}", but there is no such field.`);
    return take(field);
  };
  const configured = (names: readonly string[]) =>
    take(names.flatMap((name) => [...free].find((field) => field.name === name) ?? [])[0]);
  const spelledLike = (names: readonly string[]) =>
    names.flatMap((name) => [...free].find((field) => looseName(field.name) === looseName(name)) ?? []).at(0);

  const timeNames = flags.time === undefined || sample.find(flags.time) ? [flags.time] : flags.time.split(/[,+]/, 2);
  let [time, clock] = timeNames.map((name) => flagged('--time', name));
  let [user, type, item] = (['user', 'type', 'item'] as const).map((part) => flagged(`--${part}`, flags[part]));
  const count = flagged('--count', flags.count);

  const userNames = [...rules.userFields, ...rules.userFallbackFields];
  if (flags.user !== false) user ??= configured(userNames);
  time ??= configured(rules.timeFields);
  type ??= configured(rules.typeFields);
  item ??= configured(rules.itemFields);
  // JSON that ingest takes as it is gets no guesses, so that it means the same here as in a topic.
  const isNative = isJson && userNames.includes(user?.name ?? '') && rules.timeFields.includes(time?.name ?? '');

  time ??= take(spelledLike(rules.timeFields) ?? guessTime([...free]));
  if (time && !clock) [time, clock] = pairDateAndClock(time, [...free]).map(take);
  if (!time) throw sample.needsFlag('Cannot tell which field is the time. Name it with --time FIELD.');
  let eventId = configured(rules.eventIdFields);
  if (flags.user !== false) user ??= take(spelledLike(userNames) ?? userByName(sample, [...free]));
  if (!isNative) {
    type ??= take(spelledLike(rules.typeFields) ?? byName([...free], NAMES.type) ?? typeByContent([...free]));
    item ??= take(spelledLike(rules.itemFields) ?? byName([...free], NAMES.item));
    // In some logs an "Event ID" is the kind of event, and its repeats are no duplicates.
    const id = spelledLike(rules.eventIdFields);
    if (id && distinctCount(id) > id.values.length / 2) eventId ??= take(id);
  }
  if (flags.user !== false && (!count || isUnnamed(count))) user ??= userByContent([...free]);
  if (!user && !count) {
    const totals = byName([...free], NAMES.count);
    const hint = totals ? ` If the rows are totals, use detect --count ${totals.name}.` : '';
    throw sample.needsFlag(`Cannot tell which field is the user. Name it with --user FIELD.${hint}`);
  }
  return { user, time, clock, type, item, eventId, count };
}

function byName(fields: SampledField[], names: readonly string[]): SampledField | undefined {
  const matching = fields.filter(({ path }) => nameScore(path, names) > 0);
  const fullest = Math.max(...matching.map(({ values }) => values.length));
  return bestOf(matching, ({ path, values }) => [Number(values.length > fullest / 2), nameScore(path, names)]);
}

function guessTime(fields: SampledField[]): SampledField | undefined {
  const candidates = fields.filter((field) => {
    if (nameScore(field.path, NAMES.time) > 0 && isNumeric(field)) return true;
    return nameScore(field.path, NAMES.user) === 0 && shareOfValues(field, looksLikeTime) > 0.5;
  });
  return bestOf(candidates, (field) => {
    const times = field.values.map((value) => parseTimestamp(value) ?? 0);
    const rises = shareOf([...times.keys()], (at) => times[at] >= times[at - 1]);
    return [
      Math.round(shareOfValues(field, looksLikeTime)),
      Number(nameScore(field.path, NAMES.time) > 0),
      Number(shareOfValues(field, isDateOnly) < NEARLY_ALL),
      nameScore(field.path, NAMES.time),
      Number(/time|date|[_ ]at$|[_ ]ts$/i.test(field.name)),
      Number(!isNumeric(field)),
      Math.abs(rises - 0.5),
    ];
  });
}

/** Finds the other half, if the date and the time of day are in two fields. */
function pairDateAndClock(time: SampledField, others: SampledField[]): (SampledField | undefined)[] {
  const isClock = (field: SampledField) => shareOfValues(field, isClockOnly) > 0.5;
  const isHour = ({ name }: SampledField) => looseName(name) === 'hour';
  const isDate = (field: SampledField) => shareOfValues(field, isDateOnly) >= NEARLY_ALL;
  const best = (fields: SampledField[]) => byName(fields, NAMES.time) ?? fields[0];
  if (isClock(time)) return others.some(isDate) ? [best(others.filter(isDate)), time] : [time];
  return isDate(time) ? [time, best(others.filter(isClock)) ?? others.find(isHour)] : [time];
}

function userByName(sample: Sample, fields: SampledField[]): SampledField | undefined {
  const filled = fields.filter((field) => sample.shareWith(field) >= NEARLY_ALL);
  const labels = fields.filter(({ values }) => typeof values[0] !== 'boolean');
  return byName(labels, NAMES.user) ?? byName(filled, NAMES.userStandIn);
}

/** Only where one field alone could be the user: a wrong guess would give incidents that look right. */
function userByContent(fields: SampledField[]): SampledField | undefined {
  const isAddress = (text: string) => isIP(text) > 0 || /^[^\s@]+@[^\s@]+$/.test(text);
  const addresses = fields.filter((field) => shareOfValues(field, isAddress) >= NEARLY_ALL);
  if (addresses.length === 1) return addresses[0];
  if (fields.length !== 1 || nameScore(fields[0].path, NAMES.count) > 0) return undefined;
  return isNumeric(fields[0]) ? undefined : fields[0];
}

/** In a table with no header: a few words that come again and again, beside a column that has more values. */
function typeByContent(fields: SampledField[]): SampledField | undefined {
  const words = fields.filter(
    (field) =>
      isUnnamed(field) &&
      distinctCount(field) <= Math.min(MOST_TYPES, field.values.length / 5) &&
      fields.some((other) => distinctCount(other) > MOST_TYPES && !isNumeric(other)) &&
      shareOfValues(field, (text) => /^[a-z_ .-]+$/i.test(text)) >= NEARLY_ALL,
  );
  return words.length === 1 ? words[0] : undefined;
}
