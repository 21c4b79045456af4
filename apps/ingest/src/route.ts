import type { IncomingMessage } from 'node:http';
import { hasBearerToken, isFromAnotherSite, type ServiceContext } from '@spikewatch/service';
import { RECORD_OVERHEAD_BYTES } from './byte-budget';
import { readBody } from './read-body';
import { BatchRefused, type RefusalReason } from './refusal';
import type { SourceTools } from './source';
import { splitBody } from './split-body';

const STATUS: Record<RefusalReason, number> = {
  malformed: 400,
  unauthorized: 401,
  cross_site: 403,
  too_slow: 408,
  too_large: 413,
  unsupported_encoding: 415,
  busy: 503,
  unavailable: 503,
};
const LINGER_MS = 5000;

export function addEventsRoute(
  { http, host }: ServiceContext,
  { intake, budget, metrics, token, maxBodyBytes }: SourceTools,
): void {
  function checkAccess({ headers }: IncomingMessage) {
    if (token !== undefined && !hasBearerToken(headers, token)) {
      throw new BatchRefused('unauthorized', 'Send INGEST_TOKEN in the header "Authorization: Bearer TOKEN".');
    }
    if (token === undefined && isFromAnotherSite(headers, host)) {
      throw new BatchRefused('cross_site', "Another site's page may not post events while INGEST_TOKEN is unset.");
    }
  }

  http.register(async (scope) => {
    // The body is read here as bytes, whatever type it claims, even one that Fastify would refuse as malformed.
    scope.addHook('onRequest', async ({ raw }) => void delete raw.headers['content-type']);
    scope.addContentTypeParser('*', (_request, _payload, done) => done(null));

    scope.post('/v1/events', async ({ raw }, reply) => {
      try {
        checkAccess(raw);
        const receipt = await budget.during(async (hold) => {
          const values = splitBody(await readBody(raw, maxBodyBytes, hold));
          hold(values.length * RECORD_OVERHEAD_BYTES);
          return intake.accept(values);
        });
        metrics.requests.inc({ outcome: 'accepted' });
        reply.code(202);
        return receipt;
      } catch (error) {
        if (!(error instanceof BatchRefused)) throw error;
        metrics.requests.inc({ outcome: error.reason });
        discardRest(raw);
        reply.code(STATUS[error.reason]);
        if (reply.statusCode === 401) reply.header('www-authenticate', 'Bearer');
        if (reply.statusCode === 503) reply.header('retry-after', '1');
        return { error: error.reason, message: error.message };
      }
    });
  });
}

/** Many clients read the answer only after their upload, so it is let run on for a while before it is cut. */
function discardRest(request: IncomingMessage): void {
  if (request.complete) return;
  const timer = setTimeout(() => request.destroy(), LINGER_MS).unref();
  request.once('end', () => clearTimeout(timer)).resume();
}
