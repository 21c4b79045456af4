// Runs of a product that is broken on purpose, which show that the checker can fail.
import type { Scenario } from '../scenario';
import { kills } from './kills';
import { zombie } from './zombie';

export const noFencing: Scenario = {
  ...zombie(['aggregator']),
  name: 'no-fencing',
  mutation: { find: 'epoch = $3 returning 1', replace: 'epoch >= $3 returning 1' },
};

export const noRepeatDropping: Scenario = {
  ...kills({ validator: 2 }),
  name: 'no-repeat-dropping',
  mutation: { find: 'seen?.generation === generation ? seen.until : 0', replace: '0' },
};
