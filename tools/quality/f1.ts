/** A planted anomaly. Times are epoch ms. */
export interface CaseLabel {
  user_id: string;
  start: number;
  end: number;
}

export interface Score {
  f1: number;
  recall: number;
  falseIncidents: number;
}

const SLACK_MS = 60_000;

/** An incident is true if it starts within a minute of a label of its user. A second one for that label is false. */
export function scoreIncidents(
  labels: readonly CaseLabel[],
  incidents: readonly { userId: string | null; startedAt: number }[],
): Score {
  const ofUsers = incidents.filter(({ userId }) => userId !== null);
  const matches = ofUsers.flatMap(
    ({ userId, startedAt }) =>
      labels.find(
        ({ user_id, start, end }) =>
          String(user_id) === userId && startedAt >= start - SLACK_MS && startedAt <= end + SLACK_MS,
      ) ?? [],
  );
  const found = new Set(matches).size;
  return {
    f1: (2 * found) / (labels.length + ofUsers.length),
    recall: found / labels.length,
    falseIncidents: ofUsers.length - found,
  };
}

export function meanScore(scores: readonly Score[]): Score {
  const mean = (field: keyof Score) => scores.reduce((sum, score) => sum + score[field], 0) / scores.length;
  return { f1: mean('f1'), recall: mean('recall'), falseIncidents: mean('falseIncidents') };
}
