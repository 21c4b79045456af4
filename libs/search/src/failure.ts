import type { errors, estypes } from '@elastic/elasticsearch';

/** The status and cause of a refusal, for a whole request or one item of it. */
export function describeRefusal(status: number, cause?: estypes.ErrorCause | string): string {
  // The server's own words here would quote part of the credential.
  if (status === 401) return 'refused the login (401). Check ES_USERNAME and ES_PASSWORD, or ES_API_KEY';
  const detail = typeof cause === 'object' ? `${cause.type}: ${cause.reason}` : cause;
  return `answered ${status}${detail ? ` (${detail.slice(0, 500)})` : ''}`;
}

/** Completes "Elasticsearch …". The client's error is not passed on, since it carries the request's headers. */
export function describeFailure(error: unknown): string {
  const { name, message, statusCode, body } = error as errors.ResponseError;
  if (name === 'ResponseError' && statusCode) return describeRefusal(statusCode, body?.error);
  if (name === 'ProductNotSupportedError') return 'is not what answers there. Check ES_HOST';
  if (name === 'TimeoutError') return 'did not answer in time';
  if (name !== 'ConnectionError' && name !== 'NoLivingConnectionsError') return message;
  const hint = /certificate/i.test(message) ? '. Set ES_CA to the certificate of its authority' : '';
  return `cannot be reached${message ? ` (${message})` : ''}${hint}`;
}
