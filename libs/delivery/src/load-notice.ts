import type { Queryable } from '@spikewatch/store';
import type { AlertBody } from './alert-record';
import { digestNotice, incidentNotice, type MessageStatus, type Notice } from './notice';
import type { Receiver } from './receivers/receiver';
import { WORST_FIRST } from './review';

const LISTED_IN_DIGEST = 5;

export interface MessageKey {
  thread: string;
  status: MessageStatus;
  is_digest: boolean;
}

interface Member {
  firing: AlertBody;
  resolved: AlertBody | null;
  /** From the incident as it stands now. */
  peak: Pick<AlertBody, 'severity' | 'reason'> | null;
  count: number;
}

/** Undefined if the thread's incidents have been erased. */
export async function loadNotice(
  db: Queryable,
  receiver: Receiver,
  { thread, status, is_digest }: MessageKey,
  consoleUrl: string,
): Promise<Notice | undefined> {
  const members = await db.query<Member>(
    `select firing, resolved, count(*) over (),
            (select json_build_object('severity', severity, 'reason', reason) from incidents where id = incident_id) as peak
     from spikewatch_deliveries d where receiver = $1 and thread = $2 order by ${WORST_FIRST} limit ${LISTED_IN_DIGEST}`,
    [receiver.name, thread],
  );
  if (members.length === 0) return undefined;
  const alerts = members.map(({ firing, resolved }) => (status === 'resolved' && resolved) || firing);
  const [{ firing, peak, count }] = members;
  if (is_digest) return digestNotice(status, { thread, count, worst: alerts }, consoleUrl);
  const alert = receiver.repeatEveryMs ? { ...alerts[0], ...peak } : alerts[0];
  return incidentNotice(status, { alert, firstSeverity: firing.severity }, consoleUrl);
}
