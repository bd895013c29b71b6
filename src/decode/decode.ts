import { fail } from '../model/errors.js';
import { type DecodeOptions, type Settings, settle, settleForStream } from '../model/options.js';
import { asBytes, type ByteSource } from '../wire/bytes.js';
import { createAssembler } from './assembler.js';
import { type DirectReader, GAVE_UP, suitsDirectReading } from './direct.js';
import { createReader, createScanner } from './scanner.js';
import { valueShortcut } from './value-shortcut.js';

/** Input up to this size is copied, which costs less than making a `DataView` of it. */
const SMALL_INPUT = 2048;

/** Reads one whole message at a time, on one table. */
class MessageReader {
  readonly reader: DirectReader;
  private readonly scratch = new Uint8Array(SMALL_INPUT);

  constructor(settings: Settings) {
    this.reader = createReader(settings);
  }

  read(bytes: Uint8Array): unknown {
    const { reader, scratch } = this;
    const { settings } = reader;
    const { length } = bytes;
    if (length <= SMALL_INPUT) scratch.set(bytes);
    reader.load(length <= SMALL_INPUT ? scratch : bytes, 0, length);
    reader.base = 0;
    let value = suitsDirectReading(settings) ? this.attempt() : GAVE_UP;
    if (value === GAVE_UP) value = this.scan(bytes);
    reader.earlier += length;
    if (settings.symbolScope === 'message') {
      reader.reset();
      reader.earlier = reader.expanded = 0;
    }
    // The caller's bytes are not kept.
    reader.load(scratch, 0, 0);
    return value;
  }

  private attempt(): unknown {
    const { maxValueBytes, maxMessageBytes, maxValueItems, maxDepth, maxKeyBytes } = this.reader.settings;
    return this.reader.attempt(
      Math.min(maxValueBytes, maxMessageBytes),
      maxValueItems,
      maxDepth,
      maxKeyBytes,
      true,
    );
  }

  private scan(bytes: Uint8Array): unknown {
    const { reader } = this;
    let message: unknown;
    const assembler = createAssembler((value) => {
      message = value;
    }, reader.settings);
    const scanner = createScanner(assembler, reader.settings, assembler);
    scanner.input = reader;
    scanner.isSingle = true;
    scanner.shortcut = valueShortcut(scanner, assembler);
    scanner.feed(bytes);
    while (!scanner.run());
    scanner.finish();
    reader.fail = fail;
    reader.unfinished.clear();
    return message;
  }
}

export function refuseSelect(options: DecodeOptions | undefined): void {
  if ((options as { select?: unknown })?.select) fail('invalid-option', 'select needs decodeAll or a stream');
}

/** Kept between calls. A call takes it while it runs, so a codec that calls `decode` gets another. */
let spare: MessageReader | undefined;

/** Reads exactly one message. */
export function decode<Value = unknown>(bytes: ByteSource, options?: DecodeOptions): Value {
  refuseSelect(options);
  const settings = settle(options);
  const messages = spare?.reader.settings.profile === settings.profile ? spare : new MessageReader(settings);
  const { reader } = messages;
  spare = undefined;
  reader.settings = settings;
  const value = messages.read(asBytes(bytes));
  reader.reset();
  reader.earlier = reader.expanded = 0;
  if (reader.symbols.length < 4096) spare = messages;
  return value as Value;
}

/** Reads a message per call, with one symbol table across calls: the other end of a `BedEncoder`. */
export class BedDecoder {
  readonly #messages: MessageReader;
  #failure: [error: unknown] | undefined;

  constructor(options?: DecodeOptions) {
    refuseSelect(options);
    this.#messages = new MessageReader(settleForStream(options));
  }

  /** After bad bytes the table can no longer match the sender's, so every later call fails too. */
  decode<Value = unknown>(source: ByteSource): Value {
    if (this.#failure) throw this.#failure[0];
    const bytes = asBytes(source);
    try {
      return this.#messages.read(bytes) as Value;
    } catch (error) {
      this.#failure = [error];
      throw error;
    }
  }
}
