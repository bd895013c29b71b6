// Puts values that have been read through the user's schema, which may be asynchronous.
import { defineOwn } from '../model/define-own.js';
import { BedError, type BedErrorDetails, type BedPath, fail, quote } from '../model/errors.js';
import type { SchemaIssue, SchemaOption, StandardSchema } from '../model/schema.js';
import { pulledStream } from './channel.js';
import type { BedMatch, ChunkShape } from './chunk-types.js';
import { cancelStream } from './chunks.js';
import { makeIterable } from './iterate.js';

export function schemaOf<Output>({ schema }: SchemaOption<Output> = {}): StandardSchema<Output> | undefined {
  if (schema !== undefined && typeof schema?.['~standard']?.validate !== 'function')
    fail('invalid-option', 'schema must be a Standard Schema, such as one from Zod, Valibot or ArkType');
  return schema;
}

export function pathOf({ path = [] }: SchemaIssue): BedPath {
  return Array.from(path, (step) => (typeof step === 'object' && step !== null ? step.key : step));
}

/** A schema's message may repeat what the sender wrote. */
const MAX_MESSAGE_LENGTH = 200;

export function refusal(issues: readonly SchemaIssue[], place: BedPath, offsets?: BedErrorDetails): BedError {
  const [first = { message: 'No reason was given' }] = issues;
  const others = issues.length > 1 ? ` and ${issues.length - 1} more` : '';
  const reason = `The schema refuses the value with ${quote(first.message, MAX_MESSAGE_LENGTH)}${others}`;
  const error = new BedError('invalid-value', reason, { ...offsets, path: [...place, ...pathOf(first)] });
  defineOwn(error, 'issues', issues);
  return error;
}

/** `place` is the path of the value in its message. */
export async function checked<Output>(
  value: unknown,
  schema: StandardSchema<Output>,
  place: BedPath = [],
): Promise<Output> {
  const result = await schema['~standard'].validate(value);
  if (result.issues) throw refusal(result.issues, place);
  return result.value;
}

/** As in the other streams, all that comes before a failure is delivered first. */
export function checkedStream<Chunk>(
  source: ReadableStream<Chunk>,
  schema: StandardSchema,
  { batch, withPath }: ChunkShape = {},
  onFailure?: () => void,
): ReadableStream<Chunk> {
  const reader = source.getReader();
  let failure: [error: unknown] | undefined;

  async function checkMatch({ path, value }: BedMatch): Promise<BedMatch> {
    return { path, value: await checked(value, schema, path) };
  }

  /** Those that come before the first to fail. */
  async function passing(items: unknown[]): Promise<unknown[]> {
    const passed = [];
    try {
      for (const item of items)
        passed.push(await (withPath ? checkMatch(item as BedMatch) : checked(item, schema)));
    } catch (error) {
      failure = [error];
      onFailure?.();
      cancelStream(reader, error);
    }
    return passed;
  }

  async function read() {
    if (!failure) {
      const { done, value } = await reader.read();
      if (done) return { done };
      const passed = await passing(batch ? (value as unknown[]) : [value]);
      if (passed.length) return { done, value: (batch ? passed : passed[0]) as Chunk };
    }
    throw failure?.[0];
  }

  return makeIterable(pulledStream<Chunk>(read, (reason) => reader.cancel(reason)));
}
