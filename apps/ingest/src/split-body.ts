import { BatchRefused } from './refusal';

export const MOST_EVENTS = 100_000;

const [NEWLINE, QUOTE, COMMA, BACKSLASH, OPEN_ARRAY, CLOSE_ARRAY, OPEN_OBJECT, CLOSE_OBJECT] =
  Buffer.from('\n",\\[]{}');
const CLOSERS = { [OPEN_ARRAY]: CLOSE_ARRAY, [OPEN_OBJECT]: CLOSE_OBJECT };
const isSpace = (byte: number) => byte === 0x20 || byte === NEWLINE || byte === 0x0d || byte === 0x09;

/**
 * Finds each event's own bytes in one object, an array, or JSON lines. It looks at brackets and quotes only: whether
 * an event is valid JSON is the parser's question, so that one bad event does not fail the rest.
 */
export function splitBody(raw: Buffer): Buffer[] {
  const body = trimmed(asUtf8(raw));
  if (body.length === 0) throw new BatchRefused('malformed', 'The body is empty.');
  const values = (body[0] === OPEN_ARRAY ? partsOf(body) : undefined) ?? splitObjects(body) ?? splitLines(body);
  if (values) return values;
  throw new BatchRefused('malformed', `The body must be a JSON object, an array or JSON lines: ${faultOf(body)}.`);
}

/** Windows tools save text with a byte order mark, and some of them as UTF-16. */
export function asUtf8(raw: Buffer): Buffer {
  if (raw[0] === 0xef && raw[1] === 0xbb && raw[2] === 0xbf) return raw.subarray(3);
  if (raw[0] !== 0xff || raw[1] !== 0xfe) return raw;
  try {
    return Buffer.from(new TextDecoder('utf-16le', { fatal: true }).decode(raw));
  } catch {
    throw new BatchRefused('malformed', 'The body starts as UTF-16 does, but is not valid UTF-16.');
  }
}

/** The elements of an array, or the `"key": value` members of an object. Undefined if it is neither, or is broken. */
export function partsOf(body: Buffer): Buffer[] | undefined {
  const closer = CLOSERS[body[0]];
  if (!closer) return undefined;
  const values: Buffer[] = [];
  let start = 1;
  for (let at = 1; at < body.length;) {
    const byte = body[at];
    if (byte === COMMA || byte === closer) {
      const value = trimmed(body, start, at);
      if (value.length > 0) add(values, value);
      else if (byte === COMMA || values.length > 0) return undefined;
      start = ++at;
      if (byte === closer) return at === body.length ? values : undefined;
    } else {
      at = endOfValue(body, at);
    }
  }
  return undefined;
}

/** Whole objects one after another, each on one line or on several. */
function splitObjects(body: Buffer): Buffer[] | undefined {
  const values: Buffer[] = [];
  for (let start = 0; start < body.length;) {
    const end = body[start] === OPEN_OBJECT ? endOfValue(body, start) : Infinity;
    if (end > body.length) return undefined;
    add(values, body.subarray(start, end));
    for (start = end; start < body.length && isSpace(body[start]);) start++;
  }
  return values;
}

/** JSON lines of which some are broken. A broken array or pretty-printed object is not taken for that. */
function splitLines(body: Buffer): Buffer[] | undefined {
  const lines: Buffer[] = [];
  for (let start = 0; start < body.length; start++) {
    if (isSpace(body[start])) continue;
    const newline = body.indexOf(NEWLINE, start);
    const end = newline < 0 ? body.length : newline;
    add(lines, trimmed(body, start, end));
    start = end;
  }
  const [first] = lines;
  const opensDocument = first[0] === OPEN_ARRAY ? endOfValue(first, 0) > first.length : first.toString() === '{';
  const hasObject = lines.some((line) => line[0] === OPEN_OBJECT && line.at(-1) === CLOSE_OBJECT);
  return hasObject && !opensDocument ? lines : undefined;
}

/** Just past the string, array or object that starts here, or past any other byte; Infinity if it never closes. */
export function endOfValue(body: Buffer, start: number): number {
  const { length } = body;
  let depth = 0;
  for (let at = start; at < length; at++) {
    const byte = body[at];
    if (byte === QUOTE) {
      for (at++; at < length && body[at] !== QUOTE; at++) {
        if (body[at] === NEWLINE) return Infinity;
        if (body[at] === BACKSLASH) at++;
      }
    } else if (byte === OPEN_OBJECT || byte === OPEN_ARRAY) depth++;
    else if (byte === CLOSE_OBJECT || byte === CLOSE_ARRAY) depth--;
    if (depth <= 0) return at + 1;
  }
  return Infinity;
}

export function trimmed(body: Buffer, start = 0, end = body.length): Buffer {
  while (start < end && isSpace(body[start])) start++;
  while (end > start && isSpace(body[end - 1])) end--;
  return body.subarray(start, end);
}

function add(values: Buffer[], value: Buffer): void {
  if (values.push(value) > MOST_EVENTS) {
    throw new BatchRefused('too_large', `The body has more than ${MOST_EVENTS} events. Send smaller batches.`);
  }
}

/** Parsing a large broken body for a better message would cost many times its size in memory. */
function faultOf(body: Buffer): string {
  if (body.length > 1024 * 1024) return 'its brackets, quotes or commas are out of place';
  try {
    JSON.parse(body.toString());
    return 'it is a single value';
  } catch (error) {
    return (error as Error).message;
  }
}
