// Joins a tokenizer to a `RowSelector`. As in `valueParser`, a row that lies within a chunk is read whole, and
// what is not wanted is stepped over.
import { SKIPPED, ValueBuilder } from '../../core/decode/build/value-builder.js';
import { Input } from '../../core/decode/input/input.js';
import { refuseContainer } from '../../core/decode/machine/nesting.js';
import { isAtPosition, restorePosition, savePosition } from '../../core/decode/machine/position.js';
import { TableSnapshot } from '../../core/decode/machine/table-snapshot.js';
import { Tokenizer } from '../../core/decode/machine/tokenizer.js';
import type { ValueConsumer } from '../../core/decode/machine/tokenizing-plugin.js';
import { Skipper } from '../../core/decode/select/skipper.js';
import { GAVE_UP } from '../../core/decode/whole/attempt.js';
import { ValueReader } from '../../core/decode/whole/value-reader.js';
import { BedError, type Fail } from '../../core/model/errors.js';
import type { Settings } from '../../core/model/options.js';
import type { BedHandler } from '../../core/model/tokens.js';
import type { BedExtension } from '../../core/model/value-classes.js';
import type { Checkpoint } from './checkpoint.js';
import type { Content } from './content.js';
import { refuseMarker } from './misreads.js';
import { NamedValues, type Values } from './named-values.js';
import type { Paths, RowPath } from './paths.js';
import { type RowListener, RowSelector } from './row-selector.js';
import { type Member, refuseCheckpoint, type SavedPosition } from './saved-state.js';

/** What to make of the rows. */
export interface RowUse {
  /** Set to get each row's tokens. Otherwise rows are built, from the one with the index `firstBuilt` on. */
  handler?: BedHandler;
  firstBuilt: number;
  /** Called at the end of each row. Its value is `SKIPPED` if it was not built. */
  onRow(row: unknown, context: Values, set: RowPath): void;
  /** Asked at the end of each row. One that stands for no row is passed over, and needs no context. */
  isAbsent?(): boolean;
}

/** A place at which parsing can resume. A checkpoint is the latest of these, and a count of rows to pass over. */
export interface Position {
  table: TableSnapshot;
  saved: SavedPosition;
  member: Member | undefined;
}

/** A position is noted at the first chance after this many bytes, which bounds what a resumed read goes over again. */
const NOTE_EVERY_BYTES = 65_536;

const NO_HANDLER: BedHandler = {};

export class RowParser implements RowListener {
  readonly tokenizer: Tokenizer;
  readonly selector: RowSelector;
  readonly values: NamedValues;
  /** The latest that has been noted. */
  position!: Position;
  /** How many rows have ended, from the start of the input. */
  rowCount = 0;
  private readonly builder: ValueBuilder;
  private row: unknown = SKIPPED;

  constructor(
    paths: Paths,
    settings: Settings,
    private readonly use: RowUse,
    private readonly content: Pick<Content, 'memberFor'>,
    from?: Checkpoint,
  ) {
    const input = new Input(settings);
    const onValue = (row: unknown) => {
      this.row = row;
    };
    const fail: Fail = (...error) => input.ledger.fail(...error);
    this.builder = new ValueBuilder(onValue, settings, fail);
    this.values = new NamedValues(paths, input.ledger);
    this.selector = new RowSelector(paths, this);
    this.tokenizer = new Tokenizer(this.selector, input, this.consumer(input));
    if (from) this.restore(from, paths);
    this.notePosition();
    if (!this.position) refuseCheckpoint('does not fit these options');
  }

  /** A fault in stored state is reported as one of the checkpoint, and not of the input. */
  private restore({ table, state: { position } }: Checkpoint, { sets }: Paths): void {
    if (sets.every(({ steps }) => position.groups.length > steps.length)) refuseCheckpoint('is damaged');
    try {
      restorePosition(this.tokenizer, table, position);
      if (!this.selector.restoreGroups(position.groups)) refuseCheckpoint('is damaged');
      // Opening a group forgets its context, so that comes after.
      this.values.restore(position.values);
    } catch (error) {
      if (!(error instanceof BedError) || /^(invalid-checkpoint|unknown-dictionary)$/.test(error.code))
        throw error;
      refuseCheckpoint(`does not fit these options (${error.reason})`, error);
    }
    this.rowCount = position.rows;
  }

  /** Does nothing unless the parser is at a position. */
  notePosition(): void {
    const { tokenizer, selector, position } = this;
    if (!isAtPosition(tokenizer, selector.groups)) return;
    this.position = {
      table: position?.table.isCurrentIn(tokenizer) ? position.table : new TableSnapshot(tokenizer),
      saved: {
        rows: this.rowCount,
        ...savePosition(tokenizer, selector.saveGroups()),
        values: this.values.save(),
      },
      member: this.content.memberFor(tokenizer.input.offset),
    };
  }

  private get buildsRow(): boolean {
    return this.rowCount >= this.use.firstBuilt;
  }

  private ignoresNext(): boolean {
    const { selector } = this;
    if (selector.ignoresNext()) return true;
    return !this.buildsRow && !this.use.handler && selector.isOnRowPath && selector.passesNext();
  }

  private consumer(input: Input): ValueConsumer {
    const { selector, builder, values, use } = this;
    const reader = new ValueReader(input);
    const skipper = new Skipper(reader);
    return {
      beforeStep: () => {
        if (input.offset >= this.position.saved.offset + NOTE_EVERY_BYTES) this.notePosition();
      },
      wantsNext: () =>
        selector.passesNext() &&
        (selector.isOnRowPath ? this.buildsRow && builder.wantsNext() : values.copy.wantsNext()),
      // A block of columns that holds groups or named values is sent as tokens, since those need checks.
      get builder() {
        return !use.handler && selector.treatsItemsAlike ? builder : undefined;
      },
      selection: {
        ignoresNext: () => this.ignoresNext(),
        endValue: () => selector.endValue(),
        stepsWithinItems: () => undefined,
        passItems: (count) => selector.passItems(count),
      },
      readWhole: (depth) => {
        const isBuilt = input.ledger.budget !== undefined;
        if (isBuilt ? !selector.isOnRowPath : !this.ignoresNext()) return false;
        const value = reader.attempt.run(isBuilt ? reader : skipper, depth);
        if (value === GAVE_UP) return false;
        if (isBuilt) builder.add(value);
        selector.endValue();
        return true;
      },
    };
  }

  refuse(problem: string, hasOpened = false): never {
    const { nesting } = this.tokenizer;
    const reason = `${problem}; check select and profile, and that this is the right input`;
    return hasOpened
      ? refuseContainer(nesting, 'unsupported-value', reason)
      : nesting.fail('unsupported-value', reason);
  }

  checkExtension(extension: BedExtension): void {
    const { input, nesting } = this.tokenizer;
    if (!input.settings.profile.hasRichTypes) refuseMarker(extension, nesting);
  }

  handlerFor(isRow: boolean): BedHandler {
    if (!isRow) return this.values.copy.handler;
    return this.use.handler ?? (this.buildsRow ? this.builder : NO_HANDLER);
  }

  startGroup(depth: number): void {
    this.values.startGroup(depth);
  }

  endRow(set: RowPath): void {
    const { row } = this;
    this.row = SKIPPED;
    if (this.use.isAbsent?.()) return;
    const context = this.values.contextOfRow(set);
    this.rowCount++;
    this.use.onRow(row, context, set);
  }

  endNamed(texts: string[], depth: number): void {
    this.values.keepCopied(texts, depth);
  }
}
