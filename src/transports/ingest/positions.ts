// Notes the parser's state now and then, and puts a new parser into such a state.
//
// A *position* lies between two items of a group, or between two messages. There is none within a block of
// columns, a cached value or a set, so a checkpoint is the latest position and a count of rows to pass over.

import { textOf } from '../../core/decode/input/symbol-table.js';
import type { Frame, FrameDriver } from '../../core/decode/machine/frame.js';
import { identityOf } from '../../core/decode/machine/key-identity.js';
import type { Tokenizer } from '../../core/decode/machine/tokenizer.js';
import { Lead } from '../../core/wire/lead.js';
import { TableReader } from '../../profiles/columns/read/table-reader.js';
import type { NamedValues } from './named-values.js';
import type { Group, RowSelector, SimpleKey } from './row-selector.js';
import { refuseCheckpoint, type SavedGroup, type SavedPosition } from './saved-state.js';
import { restoreName, saveName, TableSnapshot } from './saved-table.js';

/** A position is noted at the first chance after this many bytes, which bounds what a resumed read goes over again. */
const NOTE_EVERY_BYTES = 65_536;

export interface Position {
  table: TableSnapshot;
  saved: SavedPosition;
}

interface Parser {
  readonly tokenizer: Tokenizer;
  readonly selector: RowSelector;
  readonly values: NamedValues;
  rowCount: number;
}

/** Gives a chance to note a position, before each step that the tokenizer takes in a frame. */
class Watcher implements FrameDriver {
  constructor(
    private readonly positions: Positions,
    readonly inner: FrameDriver | undefined,
  ) {}

  step(frame: Frame): boolean | undefined {
    this.positions.noteIfDue();
    return this.inner?.step(frame);
  }
}

/** Whether the frame is a group or a message, and all that is left of it is still to be read from the input. */
function isResumable(frame: Frame): boolean {
  const { driver } = frame;
  if (!(driver instanceof Watcher) || !frame.isPlain()) return false;
  return driver.inner === undefined || (driver.inner instanceof TableReader && !driver.inner.nextRows);
}

/** A map's latest key is needed for the path of the value under way, and to check the canonical order of the next. */
function canSaveKey({ index, atKey }: Frame, { key }: Group, { canonical }: Tokenizer): boolean {
  if (canonical) return typeof key === 'string' || (atKey && index === 0);
  return atKey || key !== undefined;
}

function saveGroup(frame: Frame, { isFound, keys, key }: Group): SavedGroup {
  const { type, size, index, offset, keyBytesBefore } = frame;
  const isTable = (frame.driver as Watcher).inner !== undefined;
  const shape = frame.impliedKeys?.map(saveName) ?? null;
  return {
    type: type as SavedGroup['type'],
    size,
    index,
    offset,
    keyBytesBefore,
    isTable,
    shape,
    isFound,
    keys: [...keys],
    key: key ?? null,
  };
}

const kindOf = (key: SimpleKey) => (typeof key === 'string' ? 'string' : 'integer');

export class Positions {
  latest!: Position;

  constructor(private readonly parser: Parser) {
    this.watchFrame();
  }

  /** Call as each group starts. */
  watchFrame(): void {
    const { frame } = this.parser.tokenizer.nesting;
    frame.driver = new Watcher(this, frame.driver);
  }

  noteIfDue(): void {
    if (this.parser.tokenizer.input.offset >= this.latest.saved.offset + NOTE_EVERY_BYTES) this.note();
  }

  /** Does nothing unless the parser is at a position. */
  note(): void {
    const { tokenizer, selector, values, rowCount } = this.parser;
    const { input, nesting } = tokenizer;
    if (!this.isAtPosition()) return;
    const groups: SavedGroup[] = [];
    for (let { frame } = nesting; frame.parent; frame = frame.parent)
      groups.push(saveGroup(frame, selector.groups[frame.depth - 1]));
    const { messageBytes, keyBytes, cacheBytes, expandedBytes } = input.ledger;
    this.latest = {
      table: this.latest?.table.matches(input) ? this.latest.table : new TableSnapshot(input),
      saved: {
        rows: rowCount,
        offset: input.offset,
        messageOffset: nesting.messageStart,
        countedFrom: 0 - input.earlier,
        messageBytes,
        keyBytes,
        cacheBytes,
        expandedBytes,
        groups: groups.reverse(),
        values: values.save(),
      },
    };
  }

  private isAtPosition(): boolean {
    const { tokenizer, selector } = this.parser;
    const top = tokenizer.nesting.frame;
    const isBetweenItems = top.type === 'map' ? top.atKey : top.type !== 'message' || top.index === 0;
    // A list whose end has been read has a size.
    if (!isBetweenItems || tokenizer.isMidItem || (top.type === 'list' && top.size >= 0)) return false;
    for (let frame: Frame | undefined = top; frame; frame = frame.parent) {
      if (!isResumable(frame)) return false;
      if (frame.type === 'map' && !canSaveKey(frame, selector.groups[frame.depth - 1], tokenizer))
        return false;
    }
    return true;
  }

  /** The parser must be new, apart from its symbol table. */
  restore(saved: SavedPosition): void {
    const { tokenizer, values } = this.parser;
    const { input, nesting, canonical } = tokenizer;
    const { ledger, symbols, settings } = input;
    for (const [depth, group] of saved.groups.entries())
      this.restoreGroup(group, depth === saved.groups.length - 1);
    // Opening a group forgets its context, so that comes after.
    values.restore(saved.values);
    for (let id = settings.profile.symbols.length; canonical && id < symbols.count; id++)
      canonical.definition(Lead.ShortSymbol, 0, textOf(symbols.entries[id]), false);
    input.base = saved.offset;
    input.earlier = 0 - saved.countedFrom;
    nesting.messageStart = saved.messageOffset;
    tokenizer.messages = saved.messageOffset > 0 ? 1 : 0;
    ledger.beginMessage(saved.messageBytes);
    ledger.releaseKeys(saved.keyBytes);
    ledger.rollBack(saved);
    this.parser.rowCount = saved.rows;
  }

  private restoreGroup(saved: SavedGroup, isInnermost: boolean): void {
    const { tokenizer, selector } = this.parser;
    const { input, nesting } = tokenizer;
    const { type, size, index, shape, isTable } = saved;
    const fitsSize = type === 'list' ? size < 0 : index < size || (isInnermost && index === size);
    const fitsShape = !shape || (type === 'map' && shape.length === size);
    const fitsTable = !isTable || (type !== 'map' && 'onBlock' in Object(tokenizer.plugin));
    if (!fitsSize || !fitsShape || !fitsTable || selector.passesNext()) refuseCheckpoint('is damaged');

    nesting.start = saved.offset;
    input.ledger.checkDepth(nesting.frame.depth);
    input.ledger.releaseKeys(saved.keyBytesBefore);
    const frame = nesting.push(type, size);
    frame.index = index;
    frame.impliedKeys = shape?.map(restoreName);
    if (isTable) frame.driver = new TableReader(tokenizer, undefined);
    if (type === 'map') selector.mapStart(size);
    else selector.arrayStart(size);
    const group = selector.groups[frame.depth - 1] ?? refuseCheckpoint('is damaged');
    if (type === 'map') this.restoreKeys(frame, saved, isInnermost);
    else selector.passItems(index);
    Object.assign(group, { isFound: saved.isFound, keys: [...saved.keys] });
  }

  private restoreKeys(frame: Frame, { keys, key }: SavedGroup, isInnermost: boolean): void {
    const { tokenizer, selector } = this.parser;
    const { duplicateKeys, integers } = tokenizer.input.settings;
    if (duplicateKeys === 'error')
      frame.seen = new Map(keys.map((each) => [identityOf(each, kindOf(each), frame), undefined]));
    frame.atKey = isInnermost;
    if (key === null) return;
    frame.keyWithoutShape = typeof key === 'number' && integers === 'bigint' ? BigInt(key) : key;
    selector.key(frame.keyWithoutShape, kindOf(key));
  }
}
