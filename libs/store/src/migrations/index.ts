import { delivery } from './delivery';
import { lake } from './lake';
import { leaderboard } from './leaderboard';
import { pipeline } from './pipeline';

/** Version N of the tables is the first N of these. Add to the end, and never change one that has been released. */
export const MIGRATIONS: readonly string[] = [pipeline, delivery, lake, leaderboard];
