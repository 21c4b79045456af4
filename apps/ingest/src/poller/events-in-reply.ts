import { BatchRefused } from '../refusal';
import { asUtf8, endOfValue, partsOf, splitBody, trimmed } from '../split-body';
import { PollFailed } from './fetch-reply';

const [OPEN_ARRAY, OPEN_OBJECT] = Buffer.from('[{');
const NULL = Buffer.from('null');

/** Each event's own bytes, so that no number is rounded on the way. */
export function eventsInReply(reply: Buffer, path: string | undefined): Buffer[] {
  const body = trimmed(asUtf8(reply));
  if (body.length === 0) return [];
  try {
    const events = path ? valueAt(body, path) : body;
    if (events.equals(NULL)) return [];
    if (!path || events[0] === OPEN_ARRAY || events[0] === OPEN_OBJECT) return splitBody(events);
    throw new PollFailed('POLL_PATH leads to a single value, not to events');
  } catch (error) {
    // Their messages quote the text.
    const isBroken = error instanceof SyntaxError || (error instanceof BatchRefused && error.reason === 'malformed');
    throw isBroken ? new PollFailed('the reply is not JSON') : error;
  }
}

/** A key that itself has dots in it goes before the nested reading, as in the FIELD_ settings. */
function valueAt(holder: Buffer, path: string): Buffer {
  const children = childrenOf(holder);
  const steps = path.split('.');
  for (let taken = steps.length; taken > 0; taken--) {
    const child = children.get(steps.slice(0, taken).join('.'));
    if (child) return taken === steps.length ? child : valueAt(child, steps.slice(taken).join('.'));
  }
  throw new PollFailed(`the reply has no ${JSON.stringify(steps[0])} where POLL_PATH looks for it`);
}

function childrenOf(holder: Buffer): Map<string, Buffer> {
  const parts = partsOf(holder);
  if (!parts) {
    // Throws unless this is a single value, which has no children.
    JSON.parse(holder.toString());
    return new Map();
  }
  if (holder[0] === OPEN_ARRAY) return new Map(parts.map((part, index) => [String(index), part]));
  return new Map(
    parts.map((member) => {
      const keyEnd = endOfValue(member, 0);
      return [JSON.parse(member.toString('utf8', 0, keyEnd)), trimmed(member, member.indexOf(':', keyEnd) + 1)];
    }),
  );
}
