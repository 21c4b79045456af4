import { EventParser } from '@spikewatch/events';
import { accessSettings, defineService, eventSettings } from '@spikewatch/service';
import { group, setting, type Parser } from '@spikewatch/settings';
import { Intake } from './intake';
import { ingestMetrics } from './metrics';
import { addEventsRoute } from './route';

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
  },
  create(context, { rules, access, limits }) {
    const metrics = ingestMetrics(context.metrics);
    const intake = new Intake(context, new EventParser(rules), metrics);
    addEventsRoute(context, intake, metrics, { ...access, ...limits });
    return { run: (stop) => intake.watchLog(stop) };
  },
});
