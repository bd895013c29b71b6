// To a JSON Schema validator, a `Map`, a date or a binary is an object with no properties. So one passes where an
// object is due, with whatever it holds unchecked. This finds those, and leaves the rest to Fastify's own validation.
import type { FastifyRequest } from 'fastify';
import { BedError, quote } from '../../core/model/errors.js';
import { contentTypeOf, JSON_TYPE } from '../../transports/http/media-types.js';

interface Issue {
  keyword?: string;
  instancePath?: string;
  params?: { type?: unknown };
}

type Validator = ((body: unknown) => unknown) & { errors?: Issue[] | null };

/**
 * A stand-in for the value. It has the same class, for custom keywords that check that. But it is a function, which no
 * JSON Schema `type` accepts or coerces.
 */
const standInFor = (value: object) => Object.setPrototypeOf(() => {}, Object.getPrototypeOf(value));

function validatorOf(request: FastifyRequest): Validator | undefined {
  const found = request.getValidationFunction('body') as Validator | Record<string, Validator> | undefined;
  if (typeof found !== 'object') return found;
  return found?.[contentTypeOf(request.headers['content-type'] ?? null)?.essence ?? ''] ?? found?.[JSON_TYPE];
}

async function issuesOf(validate: Validator, body: unknown): Promise<Issue[]> {
  try {
    const result = validate(body);
    if (result === false) return validate.errors ?? [];
    await result;
    return [];
  } catch (error) {
    // An `$async` schema rejects with its issues.
    return (error as { errors?: Issue[] })?.errors ?? [];
  }
}

export async function refuseFalseObjects(request: FastifyRequest, body: unknown): Promise<void> {
  const validate = validatorOf(request);
  let hasStandIns = false;
  const copyOf = (value: unknown): unknown => {
    if (typeof value !== 'object' || value === null) return value;
    if (Array.isArray(value)) return value.map(copyOf);
    if (Object.getPrototypeOf(value) === Object.prototype)
      return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, copyOf(item)]));
    hasStandIns = true;
    return standInFor(value);
  };
  const copy = validate && copyOf(body);
  if (!validate || !hasStandIns) return;
  const issues = await issuesOf(validate, copy);
  const issue = issues.find(
    ({ keyword, params }) => keyword === 'type' && String(params?.type).includes('object'),
  );
  if (issue) {
    const place = quote(`body${issue.instancePath ?? ''}`);
    throw new BedError('unsupported-value', `${place} must be an object with only text keys`, { offset: 0 });
  }
}
