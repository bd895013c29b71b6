// Saves a tokenizer's state, and puts a new tokenizer into that state.
//
// That can be done only at a *position*: between two messages, or two items of a container, where all that is left of
// each open container is still to be read from the input. So there is none within a block of columns, a cached value
// or a set. A position and the symbol table at it are together all that the tokenizer knows of the input before.
import type { KeyKind } from '../../model/tokens.js';
import { Lead } from '../../wire/lead.js';
import { textOf } from '../input/symbol-table.js';
import type { Frame } from './frame.js';
import { identityOf } from './key-identity.js';
import {
  refuseState,
  restoreShape,
  restoreTable,
  type SavedName,
  type SavedTable,
  saveShape,
} from './table-snapshot.js';
import type { Tokenizer } from './tokenizer.js';

/** The keys that a position can hold. */
export type SimpleKey = string | number | bigint;

/** The tokenizer keeps only the identities of a map's keys, so whoever saves a position must have noted these. */
export interface NotedKeys {
  /** Some of the keys so far. Only a repeat of these is found once the position is restored. */
  keys: SimpleKey[];
  /** The latest key, or null if that is not simple. */
  key: SimpleKey | null;
}

export interface OpenContainer extends NotedKeys {
  type: 'map' | 'array' | 'list';
  /** -1 for a list. */
  size: number;
  /** How many of its items are complete. */
  index: number;
  offset: number;
  keyBytesBefore: number;
  /** Whether it may hold blocks of columns. */
  isTable: boolean;
  /** A record's keys. */
  shape: SavedName[] | null;
}

export interface ParserPosition<Notes = unknown> {
  offset: number;
  messageOffset: number;
  /** The offset from which bytes count toward `maxExpansion`. */
  countedFrom: number;
  messageBytes: number;
  keyBytes: number;
  cacheBytes: number;
  expandedBytes: number;
  /** The open containers, outermost first, each with the caller's notes on it. */
  groups: (OpenContainer & Notes)[];
}

/** `noted` has an entry for each container that the caller can resume in, outermost first. */
export function isAtPosition(tokenizer: Tokenizer, noted: readonly NotedKeys[]): boolean {
  const top = tokenizer.nesting.frame;
  const isBetweenItems = top.type === 'map' ? top.atKey : top.type !== 'message' || top.index === 0;
  // A list whose end has been read has a size.
  const isEnding = top.type === 'list' && top.size >= 0;
  if (top.depth !== noted.length || !isBetweenItems || isEnding || tokenizer.isMidItem) return false;
  for (let frame: Frame | undefined = top; frame; frame = frame.parent) {
    if (!frame.isPlain() || (frame.driver && !frame.driver.isResumable)) return false;
    if (frame.type === 'map' && !knowsLatestKey(frame, noted[frame.depth - 1], tokenizer)) return false;
  }
  return true;
}

/** That key is needed for the path of the value under way, and to check the canonical order of the next. */
function knowsLatestKey({ index, atKey }: Frame, { key }: NotedKeys, { canonical }: Tokenizer): boolean {
  if (canonical) return typeof key === 'string' || (atKey && index === 0);
  return atKey || key !== null;
}

/** The tokenizer must be at a position. */
export function savePosition<Notes extends NotedKeys>(
  { input, nesting }: Tokenizer,
  notes: readonly Notes[],
): ParserPosition<Notes> {
  const groups: (OpenContainer & Notes)[] = [];
  for (let { frame } = nesting; frame.parent; frame = frame.parent) {
    const { type, size, index, offset, keyBytesBefore, driver, impliedKeys } = frame;
    groups.push({
      type: type as OpenContainer['type'],
      size,
      index,
      offset,
      keyBytesBefore,
      isTable: driver !== undefined,
      shape: impliedKeys ? saveShape(impliedKeys) : null,
      ...notes[frame.depth - 1],
    });
  }
  const { messageBytes, keyBytes, cacheBytes, expandedBytes } = input.ledger;
  return {
    offset: input.offset,
    messageOffset: nesting.messageStart,
    countedFrom: 0 - input.earlier,
    messageBytes,
    keyBytes,
    cacheBytes,
    expandedBytes,
    groups: groups.reverse(),
  };
}

/** The tokenizer must be new. Its handler gets the start of each open container, and the latest key of each map. */
export function restorePosition(tokenizer: Tokenizer, table: SavedTable, position: ParserPosition): void {
  const { input, nesting, canonical } = tokenizer;
  const { ledger, symbols, settings } = input;
  restoreTable(tokenizer, table);
  for (let id = settings.profile.symbols.length; canonical && id < symbols.count; id++)
    canonical.definition(Lead.ShortSymbol, 0, textOf(symbols.entries[id]), false);
  for (const [depth, container] of position.groups.entries())
    reopen(tokenizer, container, depth === position.groups.length - 1);
  input.base = position.offset;
  input.earlier = 0 - position.countedFrom;
  nesting.messageStart = position.messageOffset;
  tokenizer.messages = position.messageOffset > 0 ? 1 : 0;
  ledger.beginMessage(position.messageBytes);
  ledger.releaseKeys(position.keyBytes);
  ledger.rollBack(position);
}

function reopen(tokenizer: Tokenizer, container: OpenContainer, isInnermost: boolean): void {
  const { input, nesting, plugin, consumer } = tokenizer;
  const { type, size, index, shape, isTable } = container;
  const driver = isTable && type !== 'map' ? plugin?.resumeTable?.() : undefined;
  const fitsSize = type === 'list' ? size < 0 : index < size || (isInnermost && index === size);
  const fitsShape = !shape || (type === 'map' && shape.length === size);
  if (!fitsSize || !fitsShape || (isTable && !driver)) refuseState();

  nesting.start = container.offset;
  input.ledger.checkDepth(nesting.frame.depth);
  input.ledger.releaseKeys(container.keyBytesBefore);
  const frame = nesting.push(type, size);
  frame.index = index;
  frame.impliedKeys = shape ? restoreShape(shape) : undefined;
  frame.driver = driver;
  if (type === 'map') {
    nesting.handler.mapStart?.(size);
    restoreKeys(tokenizer, container, isInnermost);
  } else {
    if (type === 'list') nesting.handler.listStart?.();
    else nesting.handler.arrayStart?.(size);
    consumer?.selection?.passItems(index);
  }
}

const kindOf = (key: SimpleKey): KeyKind => (typeof key === 'string' ? 'string' : 'integer');

function restoreKeys({ input, nesting }: Tokenizer, { keys, key }: NotedKeys, isInnermost: boolean): void {
  const { frame, handler } = nesting;
  const { duplicateKeys, integers } = input.settings;
  if (duplicateKeys === 'error')
    frame.seen = new Map(keys.map((each) => [identityOf(each, kindOf(each), frame), undefined]));
  frame.atKey = isInnermost;
  if (key === null) return;
  frame.keyWithoutShape = typeof key === 'number' && integers === 'bigint' ? BigInt(key) : key;
  handler.key?.(frame.keyWithoutShape, kindOf(key));
}
