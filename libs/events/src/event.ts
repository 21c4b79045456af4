/** A valid event. Its text holds no NUL and no lone surrogate, and an absent field is the empty string. */
export interface UserEvent {
  userId: string;
  /** Epoch milliseconds; microseconds are the fraction. */
  time: number;
  type: string;
  item: string;
  eventId: string;
  /** The other fields, as the text of a JSON object that Postgres accepts. */
  attributes: string;
}

export interface Rejection {
  kind: 'rejected';
  /** A stable code: `dq_reason`. */
  reason: string;
  /** A sentence that names the cause. */
  detail: string;
}

export type Fate = { kind: 'valid'; event: UserEvent } | { kind: 'filtered' } | Rejection;
