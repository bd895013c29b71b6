// Errors in requests, as statuses and reports.
import { BedError } from '../../core/model/errors.js';
import { pathOf } from '../../core/streams/checking.js';

/** A request can break a schema once for each of its items, and the answer should not outgrow it. */
const MAX_ISSUES = 100;

/** Gives the status 400, 413, 415 or 422 for an error that the request caused, and undefined for any other error. */
export function statusOf(error: unknown): 400 | 413 | 415 | 422 | undefined {
  if (!(error instanceof BedError)) return undefined;
  if (error.code === 'media-type') return 415;
  if (error.code === 'invalid-value') return 422;
  // Only errors in bytes that were being read have an offset.
  if (error.offset === undefined) return undefined;
  return error.code === 'limit' ? 413 : 400;
}

/**
 * Makes a response with a problem report (RFC 9457), for an error that the request caused. It throws any other error
 * again.
 *
 * @example
 * return readBed(request, publicLimits).then(createOrder, errorResponse);
 */
export function errorResponse(error: unknown): Response {
  const status = statusOf(error);
  if (!status) throw error;
  const { code, message, offset, issues: found } = error as BedError;
  // A library's own issues may hold the whole input, and parts of the schema.
  const issues = found?.slice(0, MAX_ISSUES).map((issue) => ({
    message: issue.message,
    path: pathOf(issue).map(stepText),
  }));
  return new Response(JSON.stringify({ status, detail: message, code, offset, issues }), {
    status,
    headers: { 'content-type': 'application/problem+json', 'x-content-type-options': 'nosniff' },
  });
}

function stepText(step: unknown): string | number {
  if (typeof step === 'number') return step;
  return Object(step) === step ? '…' : String(step);
}
