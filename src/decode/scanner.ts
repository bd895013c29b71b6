// The half of the state machine that reads bytes. It defines how BED is read; every fast path answers to it.
//
// - `step` does one bounded thing, or returns false to ask for more input. Nothing here recurses.
// - Only an atom or a character is ever carried from one chunk to the next. Content streams through.
// - Tokens and errors do not depend on where the input is cut.
import { type Settings, takesOneMessage } from '../model/options.js';
import type { BedHandler, KeyKind } from '../model/tokens.js';
import { BedExtension, BedLink } from '../model/values.js';
import { Collector, copyOf, refuseLostContent } from '../wire/bytes.js';
import { isArrayLead, isBinaryLead, isMapLead, isStringLead, isSymbolLead, Lead } from '../wire/lead.js';
import { characterBoundary, readUtf8 } from '../wire/utf8.js';
import { type Builder, refusedBy } from './assembler.js';
import { DirectReader } from './direct.js';
import { codecFor } from './extensions.js';
import { kindOfScalar } from './input.js';
import { Structure } from './structure.js';

/** More than the longest atom. */
const LOOKAHEAD = 260;

/** A string, binary or blob whose header has been read. */
export interface Content {
  isText: boolean;
  /** Set if the content is to be delivered whole, not in chunks. */
  collector: Collector | undefined;
  deliver(whole: string | Uint8Array): void;
}

export function createReader(settings: Settings): DirectReader {
  return new ((settings.profile.parts?.DirectReader as typeof DirectReader) ?? DirectReader)(settings);
}

export function createScanner(handler: BedHandler, settings: Settings, builder?: Builder): Scanner {
  return new ((settings.profile.parts?.Scanner as typeof Scanner) ?? Scanner)(handler, settings, builder);
}

export class Scanner extends Structure {
  input = createReader(this.settings);
  /** Refuse a second message, and the lack of a first. */
  isSingle = takesOneMessage(this.settings);
  /** A handler sets this to make `run` return early. */
  isPaused = false;
  /** A fast path. It is offered each value, and returns whether it has taken over any input. */
  shortcut: (() => boolean) | undefined;
  protected content: Content | undefined;
  /** The content bytes still to come. */
  protected remaining = 0;
  /** What was left of the last chunk, followed by the start of `nextChunk`. */
  private carry: Uint8Array | undefined;
  private carried = 0;
  private nextChunk: Uint8Array | undefined;

  /** How many bytes of the whole input have been read. */
  get offset(): number {
    return this.input.base + this.input.pos;
  }

  /** Takes the next chunk. `run` must have used up the one before. */
  feed(chunk: Uint8Array): void {
    const { input, carried } = this;
    input.fail = this.fail;
    if (!this.carry || !carried) {
      input.load(chunk, 0, chunk.length);
      return;
    }
    const head = chunk.subarray(0, LOOKAHEAD);
    this.carry.set(head, carried);
    input.load(this.carry, 0, carried + head.length);
    this.nextChunk = chunk;
  }

  /** Returns true once the chunk is used up, or false if paused before that. */
  run(): boolean {
    this.isPaused = false;
    if (this.input.bytes.length < this.input.end) refuseLostContent();
    while (this.step()) if (this.isPaused) return false;
    const { input } = this;
    input.base += input.pos;
    this.carried = input.end - input.pos;
    if (this.carried) {
      this.carry ??= new Uint8Array(LOOKAHEAD * 2);
      this.carry.set(input.bytes.subarray(input.pos, input.end));
    }
    this.nextChunk = undefined;
    input.pos = input.end = 0;
    return true;
  }

  /** Call at the end of the input. */
  finish(): void {
    const { frame } = this;
    if (!this.content && !frame.parts && !this.isMidItem()) {
      if (!frame.parent && !this.carried && (this.messages || !this.isSingle)) return;
      this.start = this.carried || !frame.parent ? this.input.base : frame.offset;
      // With no item under way, it is the container that is cut short.
      if (!this.carried) this.frame = frame.parent ?? frame;
    }
    this.fail('truncated', 'The input ends too soon; was it all received?');
  }

  protected restart(): void {
    this.input.restart();
    this.canonical?.restart();
  }

  /** Whether the next atom goes on with an item that has begun. */
  protected isMidItem(): boolean {
    return false;
  }

  /** Moves from the carry to the chunk itself, once what was carried has been read. */
  protected leaveCarry(): void {
    const { input, nextChunk, carried } = this;
    if (!nextChunk || input.pos < carried) return;
    input.load(nextChunk, input.pos - carried, nextChunk.length);
    input.base += carried;
    this.nextChunk = undefined;
  }

  protected step(): boolean {
    this.leaveCarry();
    return this.readNext();
  }

  protected readNext(): boolean {
    const { frame, input } = this;
    if (this.remaining) return this.readContent();
    if (this.content) this.endContent();
    else if (frame.index === frame.size) this.close();
    else return input.pos < input.end && this.readItem();
    return true;
  }

  protected atomSize(): number {
    return this.input.atomSize(this.input.pos);
  }

  private readItem(): boolean {
    const { frame, input } = this;
    const lead = input.bytes[input.pos];
    if (this.isSingle && this.messages) {
      this.start = this.offset;
      const advice = this.canonical
        ? "canonical takes only one, unless symbolScope: 'message'"
        : 'for a stream of them use decodeAll';
      this.fail('trailing-bytes', `Bytes follow the message; ${advice}`);
    }
    const size = this.atomSize();
    if (input.pos + size > input.end) return false;

    if (frame.parts) {
      const expected = frame.parts.expects(lead, frame.index);
      if (expected) this.fail('malformed', `Expected ${expected}`);
    } else if (lead === Lead.ListEnd && frame.size < 0) {
      this.start = frame.offset;
      this.budget = frame.budget;
    } else if (!this.isMidItem()) {
      this.begin(this.itemOffset(), this.isSkipped(lead));
      if (this.allowsShortcut() && this.shortcut?.()) return true;
    }
    this.claim(size);
    // A text key counts as its text, however it is written.
    if (frame.identities || (frame.atKey && !isSymbolLead(lead) && !isStringLead(lead))) this.hold(size);
    input.pos++;
    this.readAtom(lead);
    return true;
  }

  protected itemOffset(): number {
    return this.offset;
  }

  protected allowsShortcut(): boolean {
    return !this.frame.comparesNext();
  }

  private isSkipped(lead: number): boolean {
    const { input, settings } = this;
    if (lead === Lead.List) return settings.lists === 'skip';
    const isBlob = lead >= Lead.Blob8 && lead < Lead.ShortSymbol;
    return (
      isBlob && settings.unknownExtensions === 'skip' && !this.knowsExtension(input.bytes[input.pos + 1])
    );
  }

  protected knowsExtension(type: number): boolean {
    return codecFor(type, this.settings) !== undefined;
  }

  /** Reads the rest of an atom whose lead byte has been read. */
  protected readAtom(lead: number): void {
    const { input, frame, settings } = this;
    const isExtension = lead >= Lead.Extension8 && lead < Lead.ShortSymbol;
    if (
      isExtension &&
      settings.unknownExtensions === 'error' &&
      !this.knowsExtension(input.bytes[input.pos])
    ) {
      this.fail('unsupported-value', refusedBy('unknownExtensions'));
    }
    if (isStringLead(lead) || isBinaryLead(lead)) {
      const kind = isStringLead(lead) ? 'string' : 'binary';
      const size = this.readSize(lead);
      const isStreamed = this.beginContent(size, kind === 'string', (whole) => this.scalar(whole, kind));
      if (isStreamed) this.handler[`${kind}Start`]?.(size);
    } else if (isMapLead(lead) || isArrayLead(lead)) {
      const type = isMapLead(lead) ? 'map' : 'array';
      const size = this.readSize(lead);
      this.open(type, size);
      this.handler[`${type}Start`]?.(size);
    } else if (lead <= Lead.LinkWithRel) {
      this.readLink(lead);
    } else if (lead === Lead.List) {
      this.checkList();
      this.open('list', -1);
      this.handler.listStart?.();
    } else if (lead === Lead.ListEnd) {
      if (frame.size >= 0) this.fail('malformed', 'A list ends where none is open');
      frame.size = frame.index;
    } else if (isExtension && lead >= Lead.Blob8) {
      this.readBlob(input.unsigned(1), this.readSize(lead));
    } else {
      this.readScalar(lead);
    }
  }

  protected checkList(): void {
    this.canonical?.refuse('lists');
    if (this.settings.lists === 'error') this.fail('unsupported-value', refusedBy('lists'));
  }

  protected readSize(lead: number): number {
    const size = this.input.size(lead);
    if (size > Number.MAX_SAFE_INTEGER) this.fail('limit', 'A size must be under 2^53');
    this.canonical?.size(lead, size);
    return size;
  }

  protected readScalar(lead: number): void {
    const { input, frame } = this;
    const { pos, symbolCount } = input;
    const name = isSymbolLead(lead) ? input.symbol(lead, frame.atKey) : undefined;
    const kind = (name?.kind ?? kindOfScalar(lead)) as KeyKind;
    const value = name ? name.value : input.scalar(lead);
    this.canonical?.atom([value, kind, frame.atKey], input.bytes.subarray(pos - 1, input.pos));
    if (name && frame.atKey && !frame.identities) this.hold(name.size);
    if (name && input.symbolCount > symbolCount) this.defined(symbolCount, name.text);
    this.scalar(
      kind === 'integer' && this.settings.integers === 'bigint' ? BigInt(value as number) : value,
      kind,
    );
  }

  protected defined(id: number, name: string): void {
    this.outerHandler.symbolDef?.(id, name);
  }

  /** The size in the header that is next. */
  protected peekSize(lead: number): number {
    const { input } = this;
    const pos = input.pos++;
    const size = input.size(lead);
    input.pos = pos;
    return size;
  }

  private readLink(lead: number): void {
    const texts: string[] = [];
    this.gather(lead === Lead.Link ? 1 : 2, {
      expects: (next, index) => {
        if (index) return !isSymbolLead(next) && "a symbol as a link's relation";
        if (!isStringLead(next)) return "a string as a link's target";
        if (this.peekSize(next) > this.settings.maxLinkBytes) this.overLimit('maxLinkBytes');
        return false;
      },
      add: (text) => texts.push(String(text)),
      finish: () => this.scalar(new BedLink(texts[0], texts[1]), 'link'),
    });
  }

  protected readBlob(type: number, size: number): void {
    const deliver = (data: unknown) => this.scalar(new BedExtension(type, data as Uint8Array), 'extension');
    if (this.beginContent(size, false, deliver)) this.handler.extensionStart?.(type, size);
  }

  /** Returns true if the content will come in chunks, and so needs a start token. */
  protected beginContent(
    size: number,
    isText: boolean,
    deliver: Content['deliver'],
    mustBeWhole = false,
  ): boolean {
    const { frame, input } = this;
    const { pos } = input;
    const isHeld = frame.comparesNext() || frame.parts !== undefined;
    const isWhole = isHeld || mustBeWhole || size <= this.settings.chunkSize;
    this.claimContent(size);
    // Longer text goes piece by piece, in case it is more than a string can hold.
    if (isWhole && size <= input.end - pos && size < 2 ** 28) {
      input.pos += size;
      if (!isText) deliver(copyOf(input.bytes, pos, input.pos));
      else deliver(isHeld ? input.ownText(pos, input.pos) : input.text(pos, input.pos));
    } else {
      this.content = { isText, collector: isWhole ? new Collector(isText) : undefined, deliver };
      this.remaining = size;
    }
    return !isWhole;
  }

  protected claimContent(size: number): void {
    this.claim(size);
    if (this.frame.comparesNext()) this.hold(size);
  }

  private readContent(): boolean {
    const { input, remaining, settings } = this;
    const { isText, collector } = this.content as Content;
    const { bytes, pos } = input;
    let size = Math.min(remaining, input.end - pos, settings.chunkSize, 2 ** 28);
    let piece: string | Uint8Array | undefined = isText ? undefined : bytes.subarray(pos, pos + size);
    // Bad text is tried again in ever smaller pieces, so that all before the bad byte is delivered.
    for (let isRetry = false; piece === undefined; isRetry = true) {
      if (isRetry) size = size > 4 ? Math.max(4, size >> 1) : size - 1;
      const end = size < remaining ? characterBoundary(bytes, pos, pos + size) : pos + size;
      if (end === pos) return isRetry && input.failText();
      piece = readUtf8(bytes, pos, end, settings.validateUtf8);
      if (piece !== undefined) size = end - pos;
    }
    if (!size) return false;
    input.pos += size;
    this.remaining -= size;
    if (collector) collector.add(piece);
    else this.emitChunk(piece);
    return true;
  }

  protected emitChunk(piece: string | Uint8Array): void {
    this.handler.chunk?.(piece);
  }

  protected endContent(): void {
    const { collector, deliver } = this.content as Content;
    this.content = undefined;
    if (collector) {
      deliver(collector.finish(this.fail));
    } else {
      this.handler.end?.();
      this.advance();
    }
  }
}
