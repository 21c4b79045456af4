import { DEFAULT_DETECTION } from '@spikewatch/detection';
import { readSettings } from '@spikewatch/settings';
import { detectionSettings } from './detection-settings';

const read = (env) => readSettings({ detection: detectionSettings }, env).detection;

test('with nothing set, the services use the library’s defaults', () => {
  expect(read({})).toEqual(DEFAULT_DETECTION);
});

test('fixed limits and ignored users are lists', () => {
  expect(read({ FIXED_LIMITS: '5s=100, 1m = 500', IGNORE_USERS: 'monitor, load-*' })).toMatchObject({
    fixedLimits: [
      { windowMs: 5000, count: 100 },
      { windowMs: 60_000, count: 500 },
    ],
    ignoreUsers: ['monitor', 'load-*'],
  });
});

test.each(['100', '5s=0', '5=100', '5s=many', '1m=5,60s=6'])('FIXED_LIMITS=%s is refused by name', (value) => {
  expect(() => read({ FIXED_LIMITS: value })).toThrow(/FIXED_LIMITS must/);
});
