// What a checkpoint holds, and the check that stored data has that shape. docs/checkpoints.md specifies it.

import type { ParserPosition } from '../../core/decode/machine/position.js';
import type { SavedTable } from '../../core/decode/machine/table-snapshot.js';
import { fail } from '../../core/model/errors.js';
import { type Group, MAX_KEPT_KEYS } from './row-selector.js';

export interface SavedValue {
  role: 'context' | 'trailer';
  path: string;
  bytes: Uint8Array | null;
  isUsed: boolean;
}

/** The parser's position, with what the import knows there. */
export interface SavedPosition extends ParserPosition<Group> {
  /** How many rows come before it. */
  rows: number;
  values: SavedValue[];
}

/** What tells one version of a download from another. */
export interface Validator {
  header: 'etag' | 'last-modified';
  value: string;
  isCompressed: boolean;
}

export interface SavedState {
  select: string;
  mediaType: string;
  symbolScope: string;
  /** How many rows are done, where the last of them ends, and a hash of the bytes just before that. */
  rows: number;
  offset: number;
  hash: number;
  validator: Validator | null;
  /** At or before the end of that row. */
  position: SavedPosition;
}

export function refuseCheckpoint(problem: string, cause?: unknown): never {
  return fail(
    'invalid-checkpoint',
    `The checkpoint ${problem}; use one that fits, or start without it`,
    cause,
  );
}

type Test = (value: unknown) => boolean;

const isCount: Test = (value) => Number.isSafeInteger(value) && (value as number) >= 0;
const isText: Test = (value) => typeof value === 'string';
const isBoolean: Test = (value) => typeof value === 'boolean';
const isBytes: Test = (value) => value instanceof Uint8Array;
const isKey: Test = (value) => isText(value) || Number.isSafeInteger(value) || typeof value === 'bigint';
const isHeaderValue: Test = (value) => isText(value) && /^[\t\x20-\x7e\x80-\xff]+$/.test(value as string);
const isName: Test = (value) =>
  Array.isArray(value) && value.length === 2 && isText(value[0]) && isBoolean(value[1]);

const oneOf =
  (...choices: unknown[]): Test =>
  (value) =>
    choices.includes(value);
const anyOf =
  (...tests: Test[]): Test =>
  (value) =>
    tests.some((test) => test(value));
const orNull = (test: Test) => anyOf(test, oneOf(null));
const arrayOf =
  (test: Test, maxLength = Infinity): Test =>
  (value) =>
    Array.isArray(value) && value.length <= maxLength && value.every(test);
const objectOf =
  <Shape>(tests: Record<keyof Shape, Test>) =>
  (value: unknown): value is Shape =>
    Object.entries<Test>(tests).every(([name, test]) => test(Object(value)[name]));

export const isSavedTable = objectOf<SavedTable>({
  dictionary: orNull((id) => isText(id) && /^[\da-f]{16}$/.test(id as string)),
  entries: arrayOf(anyOf(isText, isBytes, arrayOf(isName))),
});

const isSavedGroup = objectOf<SavedPosition['groups'][number]>({
  type: oneOf('map', 'array', 'list'),
  size: anyOf(isCount, oneOf(-1)),
  index: isCount,
  offset: isCount,
  keyBytesBefore: isCount,
  isTable: isBoolean,
  shape: orNull(arrayOf(isName)),
  isFound: isBoolean,
  keys: arrayOf(isKey, MAX_KEPT_KEYS),
  key: orNull(isKey),
});

const isSavedValue = objectOf<SavedValue>({
  role: oneOf('context', 'trailer'),
  path: isText,
  bytes: orNull(isBytes),
  isUsed: isBoolean,
});

export const isSavedState = objectOf<SavedState>({
  select: isText,
  mediaType: isText,
  symbolScope: oneOf('stream', 'message'),
  rows: isCount,
  offset: isCount,
  hash: isCount,
  validator: orNull(
    objectOf<Validator>({
      header: oneOf('etag', 'last-modified'),
      value: isHeaderValue,
      isCompressed: isBoolean,
    }),
  ),
  position: objectOf<SavedPosition>({
    rows: isCount,
    offset: isCount,
    messageOffset: isCount,
    countedFrom: isCount,
    messageBytes: isCount,
    keyBytes: isCount,
    cacheBytes: isCount,
    expandedBytes: isCount,
    groups: arrayOf(isSavedGroup),
    values: arrayOf(isSavedValue),
  }),
});
