import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'yaml';
import { ROOT, runProgram } from './programs';

const read = (path) => readFileSync(join(ROOT, path), 'utf8');

test('promtool accepts the configuration, and the rules pass their tests', async () => {
  expect(await runProgram('promtool', ['check', 'config', 'deploy/prometheus/prometheus.yml'])).toContain(
    'rules found',
  );
  expect(await runProgram('promtool', ['test', 'rules', 'deploy/prometheus/rules.test.yml'])).toContain('SUCCESS');
}, 300_000);

test('each alert has a case in which it fires, and a runbook entry', () => {
  const alerts = parse(read('deploy/prometheus/rules.yml')).groups[0].rules.flatMap(({ alert }) => alert ?? []);
  const cases = parse(read('deploy/prometheus/rules.test.yml')).tests.flatMap((one) => one.alert_rule_test);
  expect(new Set(cases.filter((one) => one.exp_alerts).map((one) => one.alertname))).toEqual(new Set(alerts));
  expect(read('docs/runbook.md').match(/(?<=^## )Spikewatch\w+/gm)).toEqual(alerts);
});
