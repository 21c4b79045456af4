import { useState } from 'preact/hooks';
import { change } from '../api';
import { moment, span } from '../format';
import { Choice } from './basics';
import { Dialog } from './dialog';

type Scope = 'user_id' | 'pattern' | 'everything';

const SCOPES: [Scope, string][] = [
  ['user_id', 'One user'],
  ['pattern', 'A pattern'],
  ['everything', 'Everything'],
];
const LENGTHS = [1, 4, 24, 168].map((hours): [number, string] => [hours, span(hours * 3600)]);
const BY_DATES = 0;

/** `userId` is null for an incident of the whole stream, which only a silence of everything covers. */
export function SilenceDialog({ userId, onClose }: { userId?: string | null; onClose(): void }) {
  const [scope, setScope] = useState<Scope>(userId === null ? 'everything' : 'user_id');
  // Not read back from the field, which would drop a line break in an id.
  const [who, setWho] = useState(userId ?? '');
  const [hours, setHours] = useState(1);
  const endMs = Date.now() + hours * 3_600_000;
  const create = (form: FormData) => {
    const timeOf = (name: string) => (form.get(name) ? new Date(String(form.get(name))) : undefined);
    return change('POST', 'silences', {
      ...(scope !== 'everything' && { [scope]: who }),
      starts_at: timeOf('starts'),
      ends_at: timeOf('ends') ?? new Date(endMs),
      comment: form.get('comment'),
    });
  };
  return (
    <Dialog title="Silence messages" confirm="Silence" onConfirm={create} onClose={onClose}>
      <p class="quiet">Incidents are still found and shown here, but no one is told of new ones.</p>
      <Choice label="What to silence" options={SCOPES} value={scope} onChange={setScope} />
      {scope !== 'everything' && (
        <label>
          {scope === 'user_id' ? 'User id' : 'Pattern, in which * stands for any text'}
          <input required value={who} onInput={(event) => setWho(event.currentTarget.value)} />
        </label>
      )}
      <Choice label="For how long" options={[...LENGTHS, [BY_DATES, 'Dates']]} value={hours} onChange={setHours} />
      {hours === BY_DATES ? (
        <>
          <label>
            From (empty for now)
            <input name="starts" type="datetime-local" />
          </label>
          <label>
            Until
            <input name="ends" type="datetime-local" required />
          </label>
        </>
      ) : (
        <p class="quiet">Until {moment(endMs)}</p>
      )}
      <label>
        Comment
        <input name="comment" maxLength={1024} placeholder="Why, for whoever looks next" />
      </label>
    </Dialog>
  );
}
