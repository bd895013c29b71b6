// One pass over a source: feeds a `RowParser`, checks the checkpoints at each end, and makes new ones.

import { framed } from '../../core/decode/wiring.js';
import { BedError, fail, quote } from '../../core/model/errors.js';
import { resolveOptions, type Settings } from '../../core/model/options.js';
import { inProfile } from '../http/body-type.js';
import { type Checkpoint, parseCheckpoint } from './checkpoint.js';
import { CheckpointWriter } from './checkpoint-text.js';
import { Content } from './content.js';
import { RecentBytes, refuseChange } from './guard.js';
import { checkType, type ImportOptions } from './ingest-options.js';
import type { Values } from './named-values.js';
import { type Paths, pathsOf } from './paths.js';
import { type Position, RowParser, type RowUse } from './row-parser.js';
import { refuseCheckpoint, type SavedState } from './saved-state.js';
import { type BedSource, SourceReader } from './source-reader.js';

const selectText = (select: SavedState['select']) =>
  typeof select === 'string' ? select : select.map(([name, path]) => `${name}: ${path}`).join(', ');

export class Scan {
  readonly source: SourceReader;
  /** Set by `open`. */
  parser!: RowParser;
  /** How many rows are done, and where the last of them ends. */
  rowsDone: number;
  offset: number;
  /** How many rows will be done at `to`. */
  readonly lastRow: number;
  /** The latest position at or before `offset`, and the hash of the bytes there once it has been taken. */
  private position!: Position;
  private hash: number | undefined;
  private recent = new RecentBytes(0);
  private readonly content: Content;
  private readonly checkpoints = new CheckpointWriter();
  private settings: Settings;
  private readonly paths: Paths;
  private readonly from: Checkpoint | undefined;
  /** Those of `from` and `to` that were given. */
  private readonly ends: Checkpoint[];

  /** Checks the options before it touches the source. */
  constructor(
    source: BedSource,
    private readonly options: ImportOptions,
  ) {
    this.settings = resolveOptions(options.profiles ? { ...options, dictionaries: undefined } : options);
    this.paths = pathsOf(options);
    this.from = parseCheckpoint('from', options.from);
    const to = parseCheckpoint('to', options.to);
    this.ends = [this.from, to].filter((end) => !!end);
    this.rowsDone = this.from?.state.rows ?? 0;
    this.offset = this.from?.state.offset ?? 0;
    this.hash = this.from?.state.hash;
    this.lastRow = to?.state.rows ?? Infinity;
    for (const { state } of this.ends)
      if (JSON.stringify(state.select) !== JSON.stringify(this.paths.select))
        refuseCheckpoint(`was made with select ${quote(selectText(state.select), 200)}`);
    if (this.lastRow < this.rowsDone) fail('invalid-option', 'to must not come before from');
    checkType('decompress', options.decompress, 'boolean');
    if (!options.decompress && this.from?.state.member) refuseCheckpoint('was made with decompress: true');
    this.source = new SourceReader(source, options);
    this.content = new Content(this.source, this.from?.state);
  }

  private get startOffset(): number {
    return this.from?.state.position.offset ?? 0;
  }

  /** Whether `from` and `to` have no rows between them. */
  isEmptyRange(): boolean {
    if (this.rowsDone !== this.lastRow) return false;
    const [first, last = first] = this.ends.map(({ state }) => state);
    if (first.offset !== last.offset || first.hash !== last.hash) refuseChange(last.offset);
    return true;
  }

  async open(use: RowUse): Promise<void> {
    const { source, content, options, from } = this;
    const validator = this.ends.find(({ state }) => state.validator)?.state.validator ?? null;
    await content.open(validator, options.decompress ?? false);
    this.recent.end = content.input.offset;
    const { type } = source;
    const symbolScope = type?.symbolScope ?? options.symbolScope;
    this.settings = resolveOptions(type ? { ...inProfile(type.profile, options), symbolScope } : options);
    for (const { state } of this.ends) {
      if (state.mediaType !== this.settings.profile.mediaType)
        refuseCheckpoint(`was made with the profile ${quote(state.mediaType)}`);
      if (state.symbolScope !== this.settings.symbolScope)
        refuseCheckpoint(`was made with symbolScope ${quote(state.symbolScope)}`);
    }
    const onRow: RowUse['onRow'] = (row, context, set) => {
      if (this.ends.length > 0) this.checkRowEnd();
      use.onRow(row, context, set);
    };
    this.parser = new RowParser(this.paths, this.settings, { ...use, onRow }, content, from);
    this.position = this.parser.position;
    const hasSendersScope = symbolScope !== options.symbolScope;
    framed(this.parser.tokenizer, { isSingle: type?.isStream === false, hasSendersScope });
  }

  /** In another file, the count of rows may reach a checkpoint's well before the bytes that its guard covers. */
  private checkRowEnd(): void {
    const { rowCount, tokenizer } = this.parser;
    for (const { state } of this.ends)
      if (rowCount === state.rows && tokenizer.offset !== state.offset) refuseChange(tokenizer.offset);
  }

  /** Gives the parser its next chunk. Returns false at the end of the source. */
  async feed(): Promise<boolean> {
    const { recent } = this;
    this.takeHash();
    do {
      const chunk = await this.content.input.read();
      if (!chunk) return false;
      recent.add(chunk);
      for (const { state } of this.ends) recent.check(state);
    } while (recent.end < this.startOffset);
    // This may be no bytes, which still lets a resumed parser close the containers that end just there.
    this.parser.tokenizer.write(recent.from(this.startOffset));
    return true;
  }

  /** Parses until the chunk is used up, and then returns true, or until the parser is paused. */
  run(): boolean {
    try {
      return this.parser.tokenizer.run();
    } catch (error) {
      if (!(error instanceof BedError)) throw error;
      // These bytes were read once without an error.
      const isRereading = this.parser.rowCount < (this.from?.state.rows ?? 0);
      if (isRereading && error.code !== 'limit') refuseChange(this.offset, error);
      throw error;
    }
  }

  /** Call at the end of the source. Returns its size, and the trailers. */
  finish(): { size: number; trailers: Values } {
    const { parser, recent } = this;
    const { tokenizer } = parser;
    if (this.ends.some(({ state }) => recent.end < state.offset || parser.rowCount < state.rows))
      refuseChange(recent.end);
    // A stream may have no messages, but then it has no container for `select` either.
    tokenizer.finish(tokenizer.isSingle || this.paths.sets[0].steps.length > 0);
    tokenizer.nesting.beginOwnPart(recent.end);
    return { size: recent.end, trailers: parser.values.trailers() };
  }

  /** Counts the row that the parser has just ended as done. */
  countRow(): void {
    const { parser } = this;
    this.rowsDone = parser.rowCount;
    this.offset = parser.tokenizer.offset;
    this.position = parser.position;
    this.hash = undefined;
  }

  /** Call if the parser is paused just after a row that is done, so that a checkpoint can be at that very place. */
  notePosition(): void {
    this.parser.notePosition();
    this.position = this.parser.position;
  }

  /** The chunk in which the last row ended may be reused once the next is asked for. */
  private takeHash(): number {
    this.hash ??= this.recent.hashBefore(this.offset);
    return this.hash;
  }

  /** How much of the stored source it took to reach an offset. A size that has proved false is not given. */
  progressAt(offset: number): { bytesRead: number; totalBytes: number | undefined } {
    const bytesRead = this.content.bytesReadAt(offset);
    const { size } = this.source;
    return { bytesRead, totalBytes: size !== undefined && size >= bytesRead ? size : undefined };
  }

  /** Returns a function that gives the checkpoint after the rows that are done now. */
  checkpoint(): () => string {
    const { position, rowsDone: rows, offset } = this;
    const { profile, symbolScope } = this.settings;
    const hash = this.takeHash();
    const { validator } = this.source;
    const state = {
      select: this.paths.select,
      mediaType: profile.mediaType,
      symbolScope,
      rows,
      offset,
      hash,
      validator,
      position: position.saved,
      member: position.member,
    };
    return () => this.checkpoints.textOf({ table: position.table.saved, state });
  }
}
