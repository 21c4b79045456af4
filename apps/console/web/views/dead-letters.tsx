import { useState } from 'preact/hooks';
import { change, usePaged } from '../api';
import { Card, Choice, Empty, Loaded, Notice, Pager, When } from '../components/basics';
import { Dialog } from '../components/dialog';
import { amount, bytes, counted } from '../format';
import { setQuery } from '../router';
import type { DeadLetterPage, Quality } from '../types';

interface Replay {
  count: number;
  filter: { reason?: string; ids?: number[] };
}

export function DeadLetters({ reasons, reason: wanted }: Pick<Quality, 'reasons'> & { reason?: string }) {
  const [replay, setReplay] = useState<Replay>();
  const [sent, setSent] = useState<number>();
  const chosen = reasons.find(({ dq_reason }) => dq_reason === wanted);
  const reason = chosen?.dq_reason;
  const total = reasons.reduce((sum, { count }) => sum + count, 0);
  const count = chosen?.count ?? total;
  const page = usePaged<DeadLetterPage>('dead-letters', { reason, limit: 5 }, 5000);
  const options = reasons.map(({ dq_reason, count }): [string, string] => [
    dq_reason,
    `${dq_reason} (${amount(count)})`,
  ]);
  const send = async ({ filter }: Replay) =>
    setSent((await change<{ replayed: number }>('POST', 'dead-letters/replay', filter)).replayed);
  const tools = total > 0 && (
    <button onClick={() => setReplay({ count, filter: { reason } })}>Replay {amount(count)}…</button>
  );

  return (
    <Card title="Waiting dead letters" note="Kept with their original bytes until you replay them" tools={tools}>
      {sent !== undefined && (
        <Notice tone="good" title={`Sent ${counted(sent, 'record')} through again.`}>
          Any that fail again come back here.
        </Notice>
      )}
      {total === 0 ? (
        <Empty title="No dead letters">A record that breaks a rule would be kept here, with the reason.</Empty>
      ) : (
        <>
          <Choice
            label="Reason"
            options={[['', `All (${amount(total)})`], ...options]}
            value={reason ?? ''}
            onChange={(reason) => setQuery({ reason })}
          />
          <Loaded live={page}>
            {({ dead_letters }) => (
              <ul class="letters">
                {dead_letters.map((letter) => (
                  <li key={letter.id}>
                    <p>
                      <code>{letter.dq_reason}</code> {letter.detail}
                    </p>
                    {letter.preview && <pre tabIndex={0}>{letter.preview}</pre>}
                    <p class="quiet">
                      <When time={letter.created_at} /> · {bytes(letter.original_bytes)} · {letter.source_topic},
                      partition {letter.source_partition}, offset {letter.source_offset} ·{' '}
                      <button class="link" onClick={() => setReplay({ count: 1, filter: { ids: [letter.id] } })}>
                        Replay this one…
                      </button>
                    </p>
                  </li>
                ))}
              </ul>
            )}
          </Loaded>
          <Pager of={page} />
        </>
      )}
      {replay && (
        <Dialog
          title={`Replay ${counted(replay.count, 'dead letter')}`}
          confirm="Replay"
          onConfirm={() => send(replay)}
          onClose={() => setReplay(undefined)}
        >
          <p>
            They go through the validator again, unchanged, so first mend the setting or schema that refused them. None
            is stored twice.
          </p>
        </Dialog>
      )}
    </Card>
  );
}
