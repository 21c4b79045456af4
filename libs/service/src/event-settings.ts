import { DEFAULT_RULES, isTimeZone, type EventRules } from '@spikewatch/events';
import { durationBetween, group, listOf, setting, text, type Parser, type SettingsGroup } from '@spikewatch/settings';

const names = (name: string, fallback: readonly string[]) => setting(name, listOf(text), fallback.join(','));

const timeZone: Parser<string> = (value) => {
  if (!isTimeZone(value)) throw new Error('must be a zone such as Europe/Paris, or an offset such as +07:00');
  return value;
};

export const eventSettings: SettingsGroup<EventRules> = group(
  {
    userFields: names('FIELD_USER', DEFAULT_RULES.userFields),
    userFallbackFields: names('FIELD_USER_FALLBACK', DEFAULT_RULES.userFallbackFields),
    timeFields: names('FIELD_TIME', DEFAULT_RULES.timeFields),
    typeFields: names('FIELD_TYPE', DEFAULT_RULES.typeFields),
    itemFields: names('FIELD_ITEM', DEFAULT_RULES.itemFields),
    eventIdFields: names('FIELD_EVENT_ID', DEFAULT_RULES.eventIdFields),
    requiredFields: names('REQUIRED_FIELDS', DEFAULT_RULES.requiredFields),
    allowedTypes: names('ALLOWED_EVENT_TYPES', DEFAULT_RULES.allowedTypes),
    keptTypes: names('KEEP_EVENT_TYPES', DEFAULT_RULES.keptTypes),
    timeZone: setting('TIME_ZONE', timeZone, DEFAULT_RULES.timeZone),
    maxFutureMs: setting('MAX_FUTURE', durationBetween('0s', '365d'), `${DEFAULT_RULES.maxFutureMs / 60_000}m`),
  },
  (rules, complain) => {
    if (rules.userFields.length === 0) complain('FIELD_USER must name a field.');
    if (rules.timeFields.length === 0) complain('FIELD_TIME must name a field.');
    const neverAllowed = rules.keptTypes.filter((type) => !rules.allowedTypes.includes(type));
    if (rules.allowedTypes.length > 0 && neverAllowed.length > 0) {
      complain(`KEEP_EVENT_TYPES has ${neverAllowed.join(', ')}, which ALLOWED_EVENT_TYPES lacks.`);
    }
    return rules;
  },
);
