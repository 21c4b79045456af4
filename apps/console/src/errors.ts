import { describeError } from '@spikewatch/store';
import type { FastifyError, FastifyInstance, FastifyRequest } from 'fastify';
import type { Logger } from 'pino';

/** An answer other than success. The message is meant for the caller. */
export class ApiError extends Error {
  constructor(
    readonly statusCode: number,
    readonly code: string,
    message: string,
  ) {
    super(message);
  }
}

export const badRequest = (message: string): ApiError => new ApiError(400, 'bad_request', message);
export const notFound = (message: string): ApiError => new ApiError(404, 'not_found', message);

export function answerErrors(http: FastifyInstance, logger: Logger): void {
  http.setErrorHandler((error: FastifyError, request, reply) => {
    const { statusCode, code, message } = asApiError(error);
    if (code === 'unavailable') logger.warn({ route: request.routeOptions.url }, message);
    if (statusCode === 401) reply.header('www-authenticate', 'Bearer');
    if (statusCode === 503) reply.header('retry-after', '2');
    return reply.code(statusCode).type('application/json').send({ error: code, message });
  });
}

function asApiError(error: FastifyError): ApiError {
  if (error instanceof ApiError) return error;
  const { statusCode = 500, message, validation } = error;
  const choices = validation?.[0].params['allowedValues'];
  if (statusCode < 500) {
    return new ApiError(
      statusCode,
      'bad_request',
      Array.isArray(choices) ? `${message}: ${choices.join(', ')}` : message,
    );
  }
  return new ApiError(503, 'unavailable', `The console cannot answer now: ${describeError(error)}`);
}

/** What the schemas cannot refuse well: Fastify drops unknown fields silently, and Postgres takes no NUL. */
export async function checkInput({ query, params, body, routeOptions }: FastifyRequest): Promise<void> {
  const entries = [query, params, body].flatMap((part) => Object.entries(part ?? {}));
  const withNul = entries.find(([, value]) => typeof value === 'string' && value.includes('\0'));
  if (withNul) throw badRequest(`${withNul[0]} holds a NUL character.`);

  const known = (routeOptions.schema?.body as { properties: object } | undefined)?.properties;
  if (!known || typeof body !== 'object') return;
  const unknown = Object.keys(body ?? {}).find((name) => !Object.hasOwn(known, name));
  if (unknown !== undefined) {
    throw badRequest(`There is no field ${JSON.stringify(unknown)}. The fields are ${Object.keys(known).join(', ')}.`);
  }
}

/** A time that has passed its schema, which also lets leap seconds through. */
export function givenTime(text: string): Date;
export function givenTime(text: string | undefined): Date | undefined;
export function givenTime(text: string | undefined): Date | undefined {
  if (text === undefined) return undefined;
  if (Number.isNaN(Date.parse(text))) throw badRequest(`${text} is not a time like 2025-01-31T12:00:00Z.`);
  return new Date(text);
}
