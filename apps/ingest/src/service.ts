import { EventParser } from '@spikewatch/events';
import { accessSettings, defineService, eventSettings } from '@spikewatch/service';
import { group, setting, type Parser } from '@spikewatch/settings';
import { ByteBudget } from './byte-budget';
import { Intake } from './intake';
import { ingestMetrics } from './metrics';
import { Poller } from './poller/poller';
import { pollSettings } from './poller/settings';
import { addEventsRoute } from './route';
import { listenForLines, tcpSettings } from './tcp/listener';

const bodySize: Parser<number> = (value) => {
  const [, amount, prefix = ''] = /^(\d+(?:\.\d+)?) ?(?:([km])i?)?b?$/.exec(value.toLowerCase()) ?? [];
  const bytes = Math.floor(Number(amount) * 1024 ** ['', 'k', 'm'].indexOf(prefix));
  if (!(bytes >= 1024 && bytes <= 256 * 1024 ** 2)) throw new Error('must be a size from 1KB to 256MB');
  return bytes;
};

const limitSettings = group({ maxBodyBytes: setting('INGEST_MAX_BODY', bodySize, '10MB') });

export const ingestService = defineService({
  name: 'ingest',
  settings: {
    rules: eventSettings,
    access: accessSettings('INGEST_TOKEN'),
    limits: limitSettings,
    poll: pollSettings,
    tcp: tcpSettings,
  },
  create(context, { rules, access, limits, poll, tcp }) {
    const metrics = ingestMetrics(context.metrics);
    const intake = new Intake(context, new EventParser(rules), metrics);
    const budget = new ByteBudget(limits.maxBodyBytes, (bytes) => metrics.bytesInFlight.set(bytes));
    const tools = { intake, budget, metrics, rules, ...access, ...limits };
    addEventsRoute(context, tools);
    const poller = poll && new Poller(context, tools, poll);
    return {
      async run(stop) {
        await Promise.all([intake.watchLog(stop), poller?.run(stop), tcp && listenForLines(context, tools, tcp, stop)]);
      },
    };
  },
});
