import { runScenario } from '../../../tools/faults/scenario';
import { embedded } from '../../../tools/faults/scenarios/embedded';

test('the embedded mode outlives kill -9, refuses a second `up`, and leaves no process after Ctrl-C', async () => {
  expect(await runScenario(embedded(2), 1)).toMatchObject({ problems: [], kills: 2, lost: 0, doubled: 0 });
}, 300_000);
