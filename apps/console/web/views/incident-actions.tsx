import { useState } from 'preact/hooks';
import { change, useAction } from '../api';
import { Failure } from '../components/basics';
import { Dialog } from '../components/dialog';
import { SilenceDialog } from '../components/silence-dialog';
import { counted, span } from '../format';
import type { IncidentDetail } from '../types';

export function IncidentActions({
  incident,
  path,
  hasLevel,
}: {
  incident: IncidentDetail;
  path: string;
  hasLevel: boolean;
}) {
  const [asking, setAsking] = useState<'silence' | 'expected'>();
  const { busy, error, run } = useAction();
  const close = () => setAsking(undefined);
  return (
    <div class="tools">
      {!incident.acknowledged_at && !incident.ended_at && (
        <button class="primary" aria-busy={busy} onClick={() => run(() => change('POST', `${path}/acknowledge`))}>
          Acknowledge
        </button>
      )}
      <button onClick={() => setAsking('silence')}>Silence…</button>
      {hasLevel && !incident.expected_at && <button onClick={() => setAsking('expected')}>This was expected…</button>}
      <Failure error={error} />
      {asking === 'silence' && <SilenceDialog userId={incident.user_id} onClose={close} />}
      {asking === 'expected' && (
        <Dialog
          title="This was expected"
          confirm="Accept this level"
          onConfirm={() => change('POST', `${path}/expected`)}
          onClose={close}
        >
          <p>
            The detector will accept about {counted(incident.event_count, 'event')} in {span(incident.window_seconds)}{' '}
            from {incident.user_id === null ? 'the whole stream' : 'this user'}. For a one-off, a silence is the better
            choice.
          </p>
        </Dialog>
      )}
    </div>
  );
}
