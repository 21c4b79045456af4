import type { ComponentType } from 'preact';
import type { Status } from '../types';
import { IncidentView } from './incident';
import { LeaderboardView } from './leaderboard';
import { Overview } from './overview';
import { PipelineView } from './pipeline';
import { QualityView } from './quality';
import { SilencesView } from './silences';
import { UsersView } from './users';

export interface ViewProps {
  /** What stands for the `*` of the view's path. */
  id: string;
  query: URLSearchParams;
  status?: Status;
}

interface View {
  /** Below the console's root. A `*` at its end takes the rest. */
  path: string;
  title: string;
  inMenu: boolean;
  Component: ComponentType<ViewProps>;
}

/** A new view needs a component and a line here. */
export const VIEWS: View[] = [
  { path: '', title: 'Overview', inMenu: true, Component: Overview },
  { path: 'incidents/*', title: 'Incident', inMenu: false, Component: IncidentView },
  { path: 'users', title: 'Users', inMenu: true, Component: UsersView },
  { path: 'leaderboard', title: 'Leaderboard', inMenu: true, Component: LeaderboardView },
  { path: 'silences', title: 'Silences', inMenu: true, Component: SilencesView },
  { path: 'pipeline', title: 'Pipeline', inMenu: true, Component: PipelineView },
  { path: 'quality', title: 'Data quality', inMenu: true, Component: QualityView },
];

export const viewAt = (path: string) =>
  VIEWS.find((view) => (view.path.endsWith('*') ? path.startsWith(view.path.slice(0, -1)) : view.path === path));
