// What a checkpoint holds, and the check that stored data has that shape. docs/checkpoints.md specifies it.

import type { NotedKeys, ParserPosition } from '../../core/decode/machine/position.js';
import type { SavedTable } from '../../core/decode/machine/table-snapshot.js';
import { fail } from '../../core/model/errors.js';

export const MAX_KEPT_KEYS = 64;

/** A map's first keys are noted: for an error to name, and for the check on repeats after a checkpoint. */
export interface SavedGroup extends NotedKeys {
  /** Whether it has had the key or index that `select` needs of it. With named sets, there is an answer for each. */
  isFound: boolean | boolean[];
}

export interface SavedValue {
  role: 'context' | 'trailer';
  path: string;
  bytes: Uint8Array | null;
  isUsed: boolean;
  /** The name of the set whose own context this is. */
  set?: string;
}

/** The parser's position, with what the import knows there. */
export interface SavedPosition extends ParserPosition<SavedGroup> {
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

/** Where a member of a compressed source starts: in the stored bytes, and in what they inflate to. */
export interface Member {
  offset: number;
  contentOffset: number;
}

export interface SavedState {
  /** One path, or the name and path of each set. */
  select: string | [name: string, path: string][];
  mediaType: string;
  symbolScope: string;
  /** How many rows are done, where the last of them ends, and a hash of the bytes just before that. */
  rows: number;
  offset: number;
  hash: number;
  validator: Validator | null;
  /** At or before the end of that row. */
  position: SavedPosition;
  /** Where to start inflating, if the source is compressed. */
  member?: Member;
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
const textAnd =
  (test: Test): Test =>
  (value) =>
    Array.isArray(value) && value.length === 2 && isText(value[0]) && test(value[1]);
const isName = textAnd(isBoolean);

const oneOf =
  (...choices: unknown[]): Test =>
  (value) =>
    choices.includes(value);
const anyOf =
  (...tests: Test[]): Test =>
  (value) =>
    tests.some((test) => test(value));
const orAbsent = (test: Test) => anyOf(test, oneOf(undefined));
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
  isFound: anyOf(isBoolean, arrayOf(isBoolean)),
  keys: arrayOf(isKey, MAX_KEPT_KEYS),
  key: orNull(isKey),
});

const isSavedValue = objectOf<SavedValue>({
  role: oneOf('context', 'trailer'),
  path: isText,
  bytes: orNull(isBytes),
  isUsed: isBoolean,
  set: orAbsent(isText),
});

export const isSavedState = objectOf<SavedState>({
  select: anyOf(isText, arrayOf(textAnd(isText))),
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
  member: orAbsent(objectOf<Member>({ offset: isCount, contentOffset: isCount })),
});
