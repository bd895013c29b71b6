// The resumable parser: the half that reads bytes. It defines how BED is read, and is the one source of errors.
//
// - `step` does one bounded thing, or returns false to ask for more input. Nothing here recurses.
// - An atom is read only once it is all there. Content streams through.
// - Tokens and errors do not depend on where the input is cut.
import type { Name } from '../../caches/names.js';
import type { Ledger } from '../../limits/ledger.js';
import { type Settings, takesOneMessage } from '../../model/options.js';
import type { BedHandler, KeyKind } from '../../model/tokens.js';
import { BedExtension, BedLink } from '../../model/value-classes.js';
import { refuseLostContent } from '../../wire/bytes.js';
import {
  isArrayLead,
  isBinaryLead,
  isMapLead,
  isScalarLead,
  isStringLead,
  isSymbolLead,
  Lead,
} from '../../wire/lead.js';
import { codecFor, refusedBy } from '../build/extensions.js';
import { type Input, kindOfScalar } from '../input/input.js';
import { textOf } from '../input/symbol-table.js';
import { CanonicalCheck } from './canonical.js';
import { ContentReader } from './content-reader.js';
import { Feed } from './feed.js';
import { type Frame, impliedSize } from './frame.js';
import { Nesting } from './nesting.js';
import { readPlainItems } from './plain-items.js';
import type { TokenizingPlugin, ValueConsumer } from './tokenizing-plugin.js';

/** What a plugin may use of the tokenizer. It changes its state only through these methods. */
export type TokenizerHost = Readonly<
  Omit<Tokenizer, 'write' | 'run' | 'read' | 'detach' | 'finish' | 'plugin'>
>;

export class Tokenizer {
  readonly nesting: Nesting;
  readonly content: ContentReader;
  /** Refuse a second message, and the lack of a first. */
  isSingle: boolean;
  /** Set if it is the sender who has chosen `symbolScope: 'message'`. That must not renew the free expansion. */
  hasSendersScope = false;
  isPaused = false;
  /** Set when the next atom goes on with an item that has begun. */
  isMidItem = false;
  /** How many messages have ended. */
  messages = 0;
  private readonly settings: Settings;
  private readonly ledger: Ledger;
  private readonly feed: Feed;
  readonly canonical: CanonicalCheck | undefined;
  readonly plugin: TokenizingPlugin | undefined;

  constructor(
    private readonly handler: BedHandler,
    readonly input: Input,
    /** Set if the handler builds values. */
    readonly consumer?: ValueConsumer,
  ) {
    this.settings = input.settings;
    this.ledger = input.ledger;
    this.isSingle = takesOneMessage(this.settings);
    this.feed = new Feed(input);
    this.canonical = this.settings.canonical ? new CanonicalCheck(input) : undefined;
    this.nesting = new Nesting(handler, this.ledger, this.canonical, consumer !== undefined);
    this.content = new ContentReader(input, this.nesting);
    this.ledger.configure(this.settings, this.nesting.fail);
    this.plugin = this.settings.profile.plugin?.tokenizing(this);
  }

  /** How many bytes of the whole input have been read. */
  get offset(): number {
    return this.plugin?.offset() ?? this.input.offset;
  }

  /** Takes the next chunk. `run` must have used up the one before. */
  write(chunk: Uint8Array): void {
    this.feed.start(chunk);
  }

  /** Returns true once the chunk is used up, or false if paused before that. */
  run(): boolean {
    this.isPaused = false;
    while (this.step()) if (this.isPaused) return false;
    this.plugin?.beforeInputChange();
    this.feed.finishChunk();
    return true;
  }

  /** Call while paused. The chunk is not read again, and may be reused. */
  detach(): void {
    this.plugin?.beforeInputChange();
    this.feed.detach();
  }

  /** Makes `run` return early. */
  pause(): void {
    this.isPaused = true;
  }

  /** Has the next atom go on with the current item. `finish` is called when that is complete. */
  continueItem(finish?: () => void): void {
    const { frame } = this.nesting;
    const outer = frame.afterItem;
    // It is not assigned straight to the frame, for the reason given at `Nesting.fail`.
    const afterItem = () => {
      finish?.();
      // Forms can nest to any depth, so those around this one are finished by a loop and not by recursion.
      frame.afterItem = outer;
    };
    if (finish) frame.afterItem = afterItem;
    this.isMidItem = true;
  }

  /** Gives the value that is next a budget if it is to be built, and none if an option leaves it out. */
  beginValue(isLeftOut = false): void {
    if (isLeftOut && !this.nesting.frame.comparesNext()) this.ledger.useBudget(undefined);
    else if (this.ledger.budget === undefined && this.consumer?.wantsNext()) this.ledger.beginValue();
  }

  /** Reads a whole chunk, whatever pauses there are. */
  read(chunk: Uint8Array): void {
    this.write(chunk);
    while (!this.run());
  }

  /** Call at the end of the input. Input with no message is refused if it `needsMessage`. */
  finish(needsMessage = this.isSingle): void {
    const { nesting } = this;
    const { frame } = nesting;
    const { carried } = this.feed;
    if (!this.content.current && !frame.parts && !this.isMidItem) {
      // The name of a dictionary is part of the message after it.
      const hasBegun =
        carried > 0 || (this.input.symbols.hasDictionary && this.offset > nesting.messageStart);
      if (!frame.parent && !hasBegun && (this.messages || !needsMessage)) return;
      nesting.start = carried || !frame.parent ? this.input.base : frame.offset;
      // With no item under way, it is the container that is cut short.
      if (!carried) nesting.frame = frame.parent ?? frame;
    }
    nesting.fail('truncated', 'The input ends too soon; check that all of it was received');
  }

  private step(): boolean {
    const { input, nesting, feed, content } = this;
    if (feed.waitingChunk !== undefined && input.pos >= feed.carried && !input.symbols.isReplaying) {
      this.plugin?.beforeInputChange();
      feed.moveToChunk(feed.waitingChunk);
    }
    if (content.current !== undefined) return content.step(content.current);
    if (this.isPlain()) {
      readPlainItems(this);
      if (this.isPaused) return true;
    }
    this.consumer?.beforeStep?.();
    const { frame } = nesting;
    const hasStepped = frame.driver?.step(frame);
    if (hasStepped !== undefined) return hasStepped;
    if (frame.index === frame.size) {
      if (frame.parent !== undefined) nesting.close();
      else this.endMessage(frame);
    } else if (frame.impliedKeys !== undefined && frame.atKey)
      this.impliedKey(frame.impliedKeys[frame.index]);
    else return input.pos < input.end && this.readItem(frame);
    return true;
  }

  /** Whether the next items go straight to the handler, with nothing to hold, compare, build or replay. */
  private isPlain(): boolean {
    const { frame } = this.nesting;
    return (
      this.consumer === undefined &&
      frame.parent !== undefined &&
      frame.isPlain() &&
      frame.driver === undefined &&
      this.ledger.budget === undefined &&
      this.ledger.openCaches === 0 &&
      !this.isMidItem &&
      !this.input.symbols.isReplaying &&
      this.feed.waitingChunk === undefined
    );
  }

  private endMessage(frame: Frame): void {
    frame.index = 0;
    this.ledger.beginMessage();
    this.messages++;
    this.nesting.messageStart = this.input.offset;
    if (this.settings.symbolScope === 'message') {
      if (this.hasSendersScope) this.input.resetTable();
      else this.input.restart();
      this.canonical?.restart();
    }
    this.handler.messageEnd?.();
  }

  private impliedKey(name: Name): void {
    const { nesting, ledger } = this;
    const { frame } = nesting;
    nesting.begin(frame.offset);
    ledger.chargeBytes(impliedSize(name));
    if (name.kind === 'symbol' && frame.isPlain() && nesting.followShape(frame, name)) return;
    ledger.chargeKeys(name.size);
    nesting.scalar(name.text, name.kind as KeyKind);
  }

  private readItem(frame: Frame): boolean {
    const { input, nesting, ledger, plugin, isMidItem } = this;
    const { pos } = input;
    const lead = input.bytes[pos];
    if (lead === undefined) refuseLostContent();
    if (this.isSingle && this.messages > 0) this.refuseSecondMessage();
    const mayBeForm = plugin !== undefined && isArrayLead(lead) && frame.parts === undefined;
    const size = mayBeForm ? plugin.arrayAtomSize() : input.atomSize(pos);
    if (pos + size > input.end) return false;

    if (frame.parts !== undefined) {
      const expected = frame.parts.expects(lead, frame.index);
      if (expected) nesting.fail('malformed', `Expected ${expected}`);
    } else if (lead === Lead.ListEnd && frame.size < 0) nesting.beginOwnPart(frame.offset);
    else if (!isMidItem) {
      nesting.begin(input.base + pos);
      if (this.consumer !== undefined && !frame.atKey && this.offerValues(this.consumer, frame)) return true;
    }
    this.isMidItem = false;
    ledger.chargeBytes(size);
    // A text key counts as its text, however it is written.
    if (frame.identities !== undefined || (frame.atKey && !isSymbolLead(lead) && !isStringLead(lead)))
      ledger.chargeKeys(size);
    input.pos = pos + 1;

    if (isSymbolLead(lead)) this.readSymbol(lead, frame);
    else if (isStringLead(lead)) this.content.readString(this.readSize(lead));
    else if (isScalarLead(lead)) this.readScalar(lead);
    else if (isMapLead(lead)) nesting.openMap(this.readSize(lead));
    else if (mayBeForm && size > input.atomSize(pos)) plugin.readForm(lead, pos + size);
    else if (isArrayLead(lead)) nesting.openSequence(this.readSize(lead));
    else this.readRareAtom(lead, isMidItem);
    return true;
  }

  private refuseSecondMessage(): never {
    const advice = this.canonical ? "canonical ones, set symbolScope: 'message'" : 'them, use decodeAll';
    this.nesting.start = this.offset;
    return this.nesting.fail('trailing-bytes', `Bytes follow the message; for a stream of ${advice}`);
  }

  /** Lets the consumer read the value in one go if it can, and then as many of the rows after it. */
  private offerValues(consumer: ValueConsumer, frame: Frame): boolean {
    const { input, nesting } = this;
    if (!this.offer(consumer)) return false;
    // `begin` runs a second time for a row that the consumer turns down. In a list that is being built it charges
    // an item, so such a list cannot take this shortcut.
    const hasRows = frame.type === 'array' || (frame.type === 'list' && frame.budget === undefined);
    while (hasRows && frame.index !== frame.size && !this.isPaused && input.pos < input.end) {
      nesting.begin(input.offset);
      if (input.bytes[input.pos] === Lead.ListEnd || !this.offer(consumer)) break;
    }
    return true;
  }

  /** Returns whether the consumer has read the value that is next. */
  private offer(consumer: ValueConsumer): boolean {
    const { input, ledger, nesting } = this;
    this.beginValue(this.isSkipped(input.bytes[input.pos]));
    const isCached = ledger.openCaches > 0 || input.symbols.isReplaying;
    // What is within a key or a set needs its tokens for the duplicate check.
    if (nesting.frame.comparesNext() || isCached || this.canonical !== undefined) return false;
    if (!consumer.readWhole(nesting.frame.depth)) return false;
    nesting.frame.advance();
    return true;
  }

  /** Whether a builder would leave the value out. */
  private isSkipped(lead: number): boolean {
    const { input, settings } = this;
    if (lead === Lead.List) return settings.lists === 'skip';
    const isBlob = lead >= Lead.Blob8 && lead < Lead.ShortSymbol;
    if (!isBlob || settings.unknownExtensions !== 'skip') return false;
    const type = input.bytes[input.pos + 1];
    return !this.plugin?.ownsExtension(type) && !codecFor(type, settings);
  }

  private readSymbol(lead: number, frame: Frame): void {
    const { input, nesting } = this;
    const isName = frame.atKey || frame.parts?.areNames === true;
    const id = lead < Lead.ShortId ? this.readDefinition(lead, isName) : this.readId(lead);
    const entry = isName ? input.symbols.nameAt(id) : input.symbols.entries[id];
    if (typeof entry !== 'string' && entry.kind === 'other') {
      this.plugin?.readBound(entry);
      return;
    }
    // A key that is within another was charged as its bytes.
    const keySize = frame.atKey && frame.identities === undefined ? (entry as Name).size : 0;
    this.ledger.chargeKeys(0, keySize);
    if (lead < Lead.ShortId && !input.symbols.isReplaying) this.handler.symbolDef?.(id, textOf(entry));
    if (frame.atKey && frame.isPlain() && nesting.followShape(frame, entry as Name)) return;
    this.ledger.chargeKeys(keySize);
    if (typeof entry !== 'string' && entry.kind !== 'symbol')
      nesting.scalar(entry.value, entry.kind as KeyKind);
    // In the rich profile any string may be sent as a symbol, so a symbol that is a value is a string.
    else nesting.scalar(textOf(entry), !isName && this.settings.profile.hasRichTypes ? 'string' : 'symbol');
  }

  private readDefinition(lead: number, isName: boolean): number {
    const { input } = this;
    const size = input.size(lead);
    const entry = isName ? input.defineName(size) : input.defineValue(size);
    this.canonical?.definition(lead, size, textOf(entry), this.nesting.frame.atKey);
    return input.symbols.count - 1;
  }

  private readId(lead: number): number {
    const id = this.input.id(lead);
    if (id >= this.input.symbols.count) {
      const advice = 'read a stream from its start, with the symbolScope that it was written with';
      this.nesting.fail('unknown-symbol', `Symbol ${id} is not defined; ${advice}`);
    }
    if (lead >= Lead.LongId) this.canonical?.longId(id);
    return id;
  }

  private readScalar(lead: number): void {
    const start = this.input.pos - 1;
    const kind = kindOfScalar(lead);
    const value = this.input.scalar(lead);
    this.canonical?.scalar(value, kind, start, this.input.pos, this.nesting.frame.comparesNext());
    this.nesting.scalar(
      kind === 'integer' && this.settings.integers === 'bigint' ? BigInt(value as number) : value,
      kind,
    );
  }

  private readRareAtom(lead: number, isMidItem: boolean): void {
    const { input, nesting } = this;
    const { frame } = nesting;
    if (isBinaryLead(lead)) {
      const size = this.readSize(lead);
      if (this.content.readBytes(size, (data) => nesting.scalar(data, 'binary')))
        nesting.handler.binaryStart?.(size);
    } else if (lead <= Lead.LinkWithRel) {
      this.readLink(lead);
    } else if (lead === Lead.List) {
      this.canonical?.refuse('lists');
      nesting.openSequence(-1);
    } else if (lead === Lead.ListEnd) {
      if (frame.size >= 0 || isMidItem) nesting.fail('malformed', 'Expected a value, not the end of a list');
      frame.size = frame.index;
    } else if (this.plugin?.ownsExtension(input.bytes[input.pos])) {
      this.plugin.readExtension(lead, isMidItem);
    } else {
      this.readExtension(lead);
    }
  }

  private readExtension(lead: number): void {
    const { input, nesting, settings } = this;
    const type = input.bytes[input.pos];
    if (settings.unknownExtensions === 'error' && !codecFor(type, settings))
      nesting.fail('unsupported-value', refusedBy('unknownExtensions'));
    if (lead < Lead.Blob8) {
      this.readScalar(lead);
      return;
    }
    input.pos++;
    const size = this.readSize(lead);
    if (this.content.readBytes(size, (data) => nesting.scalar(new BedExtension(type, data), 'extension')))
      nesting.handler.extensionStart?.(type, size);
  }

  private readLink(lead: number): void {
    const texts: string[] = [];
    this.nesting.gather(lead === Lead.Link ? 1 : 2, {
      areNames: true,
      expects: (next, index) => {
        if (index) return !isSymbolLead(next) && "a symbol as a link's relation";
        if (!isStringLead(next)) return "a string as a link's target";
        if (this.peekSize(next) > this.settings.maxLinkBytes) this.ledger.refuse('maxLinkBytes');
        return false;
      },
      add: (text) => texts.push(String(text)),
      finish: () => this.nesting.scalar(new BedLink(texts[0], texts[1]), 'link'),
    });
  }

  readSize(lead: number): number {
    const size = this.input.size(lead);
    if (size > Number.MAX_SAFE_INTEGER)
      this.nesting.fail('limit', 'This header gives a size of 2^53 or more, which no runtime can hold');
    this.canonical?.size(lead, size);
    return size;
  }

  /** The size in the header that is next. */
  peekSize(lead: number): number {
    const { input } = this;
    const pos = input.pos++;
    const size = input.size(lead);
    input.pos = pos;
    return size;
  }
}
