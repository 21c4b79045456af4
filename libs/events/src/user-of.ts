import { parseJsonExactly } from './exact-json';
import { Field, isFields } from './field';
import type { EventRules } from './rules';

/** Whose record this is, even if it is no valid event; undefined when that cannot be told. */
export function userOf(text: string, rules: EventRules): string | undefined {
  try {
    const record = parseJsonExactly(text.trimStart());
    const field = new Field([...rules.userFields, ...rules.userFallbackFields]);
    return isFields(record) ? field.readUserId(record, Infinity) : undefined;
  } catch {
    return undefined;
  }
}
