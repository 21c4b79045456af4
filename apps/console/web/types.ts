import type { Static, TSchema } from '@sinclair/typebox';
import type * as incidents from '../src/schemas/incidents';
import type * as leaderboard from '../src/schemas/leaderboard';
import type * as pipeline from '../src/schemas/pipeline';
import type * as profiles from '../src/schemas/profiles';
import type * as quality from '../src/schemas/quality';
import type * as silences from '../src/schemas/silences';
import type * as status from '../src/schemas/status';
import type * as traffic from '../src/schemas/traffic';
import type * as users from '../src/schemas/users';

type AsJson<T> = T extends Date ? string : T extends object ? { [K in keyof T]: AsJson<T[K]> } : T;
/** What a route with this schema answers, so that the page cannot drift from the API. */
type Answer<Schema extends TSchema> = AsJson<Static<Schema>>;

export type Status = Answer<typeof status.Status>;
export type Traffic = Answer<typeof traffic.Traffic>;
export type Incident = Answer<typeof incidents.Incident>;
export type IncidentPage = Answer<typeof incidents.IncidentPage>;
export type IncidentDetail = Answer<typeof incidents.IncidentDetail>;
export type Breakdown = Answer<typeof incidents.Breakdown>;
export type Activity = Answer<typeof users.Activity>;
export type History = Answer<typeof users.History>;
export type Baseline = Answer<typeof users.Baseline>;
export type EventPage = Answer<typeof users.EventPage>;
export type BusiestUsers = Answer<typeof users.BusiestUsers>;
export type Silence = Answer<typeof silences.Silence>;
export type SilencePage = Answer<typeof silences.SilencePage>;
export type Pipeline = Answer<typeof pipeline.Pipeline>;
export type Quality = Answer<typeof quality.Quality>;
export type DeadLetterPage = Answer<typeof quality.DeadLetterPage>;
export type Leaderboard = Answer<typeof leaderboard.Leaderboard>;
export type UserProfile = Answer<typeof profiles.UserProfile>;
