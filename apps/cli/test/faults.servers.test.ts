import { runScenario } from '../../../tools/faults/scenario';
import { kills } from '../../../tools/faults/scenarios/kills';
import { noRepeatDropping } from '../../../tools/faults/scenarios/mutants';
import { scaling } from '../../../tools/faults/scenarios/scaling';
import { zombie } from '../../../tools/faults/scenarios/zombie';

jest.setTimeout(300_000);

test.each([
  ['kill -9 of each service', kills({ ingest: 2, validator: 2, aggregator: 2, 'anomaly-scorer': 2, alert: 2 })],
  ['scaling and a rolling restart', scaling],
  ['workers that are frozen past their session', zombie()],
])('every result is exact after %s', async (_fault, scenario) => {
  expect(await runScenario(scenario, 1)).toMatchObject({ problems: [], lost: 0, doubled: 0 });
});

test('the checker finds doubled events when repeats are not dropped', async () => {
  const { problems, doubled } = await runScenario(noRepeatDropping, 1);
  expect(problems).toEqual([]);
  expect(doubled).toBeGreaterThan(0);
});
