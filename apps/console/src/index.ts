import swagger from '@fastify/swagger';
import { consoleUrlSettings } from '@spikewatch/delivery';
import { logSettings } from '@spikewatch/log';
import { accessSettings, defineService } from '@spikewatch/service';
import type { Api, ConsoleContext, Routes } from './api';
import { Baselines } from './baselines';
import { answerErrors, ApiError, checkInput, notFound } from './errors';
import { guardSite, requireToken } from './guard';
import { servePage } from './page';
import { PipelineMonitor } from './pipeline/monitor';
import { incidentActionRoutes } from './routes/incident-actions';
import { incidentRoutes } from './routes/incidents';
import { leaderboardRoutes } from './routes/leaderboard';
import { profileRoutes } from './routes/profiles';
import { qualityRoutes } from './routes/quality';
import { silenceRoutes } from './routes/silences';
import { statusRoutes } from './routes/status';
import { trafficRoutes } from './routes/traffic';
import { userRoutes } from './routes/users';
import { Problem } from './schemas/common';

/** Whatever is listed here gets the token check, the error format and its entry in /openapi.json. */
const ROUTES: Routes[] = [
  statusRoutes,
  trafficRoutes,
  incidentRoutes,
  incidentActionRoutes,
  userRoutes,
  profileRoutes,
  leaderboardRoutes,
  silenceRoutes,
  qualityRoutes,
];

export const consoleService = defineService({
  name: 'console',
  settings: { access: accessSettings('CONSOLE_TOKEN'), consoleUrl: consoleUrlSettings, kafka: logSettings },
  create(service, { access: { token }, consoleUrl, kafka }) {
    const { http } = service;
    const monitor = new PipelineMonitor(service, kafka !== undefined);
    const baselines = new Baselines(service);

    answerErrors(http, service.logger);
    guardSite(http, { listeningOn: service.host, consoleUrl, token });
    servePage(http);
    http.register(swagger, {
      openapi: {
        openapi: '3.1.0',
        info: { title: 'Spikewatch console', version: '1' },
        components: { securitySchemes: { token: { type: 'http', scheme: 'bearer', description: 'CONSOLE_TOKEN' } } },
        security: token === undefined ? [] : [{ token: [] }],
      },
    });
    http.get('/openapi.json', { schema: { hide: true } }, async () => http.swagger());
    http.register(async (api) => addApi(api, { ...service, monitor, baselines }, token), { prefix: '/v1' });

    return { run: async (stop) => void (await Promise.all([monitor.run(stop), baselines.run(stop)])) };
  },
});

function addApi(api: Api, context: ConsoleContext, token: string | undefined): void {
  api.addHook('onRoute', ({ schema }) => void Object.assign(schema?.response ?? {}, { default: Problem }));
  api.addHook('onRequest', async (request) => {
    requireToken(request, token);
    if (!context.isPrepared()) throw new ApiError(503, 'starting', 'The console is waiting for its servers.');
  });
  api.addHook('preValidation', checkInput);
  api.setNotFoundHandler(async ({ method, url }) => {
    const isForIngest = method === 'POST' && url === '/v1/events';
    throw notFound(isForIngest ? "Events go to the ingest service's port." : 'No such route. See /openapi.json.');
  });
  for (const addRoutes of ROUTES) addRoutes(api, context);
}
