// The state machine for the rich profile. It turns forms into the tokens of ordinary values.
import { DUPLICATE_KEY } from '../decode/assembler.js';
import { KEY_OVERHEAD } from '../decode/frame.js';
import { delimited } from '../decode/identity.js';
import { Name } from '../decode/names.js';
import { isTextKind, type KeyKind } from '../model/tokens.js';
import { Collector } from '../wire/bytes.js';
import { isArrayLead, isBinaryLead, isMapLead, isStringLead, isSymbolLead, Lead } from '../wire/lead.js';
import { utf8Length } from '../wire/utf8.js';
import { vectorOf } from '../wire/vectors.js';
import { type Binding, keyCost, type RecordKey } from './binding.js';
import { checkBlob } from './blobs.js';
import { CachingScanner } from './caching-scanner.js';
import {
  BlobType,
  Form,
  leadOfForm,
  Marker,
  MOST_PATTERN_BYTES,
  NAMELESS,
  PATTERN_TOO_LONG,
} from './forms.js';
import { richAtomSize } from './lookahead.js';
import { BedUuid } from './values.js';

export class RichScanner extends CachingScanner {
  /** Where the atom under way ends. */
  private atomEnd = 0;
  /** Whether `content` is chunked data, which goes on until the end of its list. */
  private isChunked = false;

  protected override atomSize(): number {
    const size = this.frame.parts ? super.atomSize() : richAtomSize(this.input);
    this.atomEnd = this.input.pos + size;
    return size;
  }

  protected override knowsExtension(type: number): boolean {
    return type <= BlobType.LastVector || super.knowsExtension(type);
  }

  protected override readNext(): boolean {
    const { frame } = this;
    if (this.isChunked && !this.remaining) return this.readPieceHeader();
    if (!frame.recordKeys || !frame.atKey || frame.index === frame.size) return super.readNext();
    const key = frame.recordKeys[frame.index] as RecordKey;
    this.begin(frame.offset, false);
    this.claim(keyCost(key));
    this.hold(key.name.size);
    this.scalar(key.name.text, key.kind);
    return true;
  }

  /** Any string may be sent as a symbol, so a symbol that is a value is a string. */
  protected override scalar(value: unknown, kind: KeyKind): void {
    super.scalar(value, kind === 'symbol' && !this.frame.atKey && !this.frame.parts ? 'string' : kind);
  }

  protected override remember(identity: string): void {
    const { frame } = this;
    if (frame.type === 'set') {
      this.hold(KEY_OVERHEAD);
      frame.seen ??= new Map();
      if (frame.seen.has(identity)) {
        if (this.settings.duplicateKeys === 'last') return;
        this.fail('duplicate-key', DUPLICATE_KEY);
      }
      frame.seen.set(identity, undefined);
    }
    super.remember(identity);
  }

  private expect(isGood: unknown, what: string): void {
    if (!isGood) this.fail('malformed', `Expected ${what}`);
  }

  protected override readAtom(lead: number): void {
    const { input, frame } = this;
    const { bytes, pos } = input;
    const followsCache = this.takeMidItem();
    const binding = input.bindingAt(pos - 1);
    if (binding) {
      this.expect(!frame.atKey && !frame.parts, 'a key or a name, not the id of a cached value or shape');
      this.expect(binding.bytes, 'a value, not a shape or an unfinished cached value');
      input.pos = this.atomEnd;
      this.replay(binding);
    } else if (isArrayLead(lead) && pos - 1 + input.atomSize(pos - 1) < this.atomEnd) {
      const size = input.size(lead);
      if (bytes[input.pos] === Marker.Lead) this.readForm(lead);
      else this.readRecord(size - 1);
    } else if (lead >= Lead.Extension8 && lead < Lead.Blob8 && bytes[pos] <= BlobType.LastVector) {
      const isReset = lead === Marker.Lead && bytes[pos] === Marker.Type && bytes[pos + 1] === Form.Reset;
      this.expect(isReset && !frame.parent && !followsCache, 'a value, not a marker or a reserved extension');
      input.pos = this.atomEnd;
      this.reset();
    } else {
      this.expect(!followsCache || lead !== Lead.ListEnd, 'a value to cache');
      super.readAtom(lead);
    }
  }

  protected override readBlob(type: number, size: number): void {
    if (type > BlobType.LastVector) {
      super.readBlob(type, size);
      return;
    }
    const vectorType = checkBlob(type, size, this.fail);
    const deliver = (data: unknown) => {
      if (vectorType) this.scalar(vectorOf(vectorType, data as Uint8Array), 'vector');
      else this.scalar(new BedUuid(data as Uint8Array), 'uuid');
    };
    if (this.beginContent(size, false, deliver, !vectorType) && vectorType)
      this.handler.vectorStart?.(vectorType, size);
  }

  private readForm(lead: number): void {
    const { input } = this;
    input.pos += Marker.Size;
    const form = input.bytes[input.pos - 1];
    this.expect(
      lead === leadOfForm(form) && form !== Form.Shape,
      'a known form, of its right size and in its place',
    );
    if (form === Form.Tag) this.readTag();
    else if (form === Form.RegExp) this.readRegExp();
    else this.readFormContent(form, input.bytes[input.pos++]);
  }

  private readFormContent(form: number, lead: number): void {
    if (form === Form.Cache) {
      this.expect(lead === NAMELESS, 'a nameless symbol');
      this.beginCache();
    } else if (form === Form.Map) {
      this.expect(isMapLead(lead), 'a map');
      const size = this.input.size(lead);
      this.open('map', size);
      this.handler.mapStart?.(size, true);
    } else if (form === Form.Set) {
      this.expect(isArrayLead(lead) || lead === Lead.List, "an array or list of the set's members");
      const size = lead === Lead.List ? undefined : this.input.size(lead);
      this.hold(0, (size ?? 0) * KEY_OVERHEAD);
      this.open('set', size ?? -1);
      this.frame.identities ??= [];
      this.handler.setStart?.(size);
    } else {
      this.expect(lead === Lead.List, 'a list of pieces');
      const kind = form === Form.ChunkedString ? 'string' : 'binary';
      const collector = this.frame.comparesNext() ? new Collector(kind === 'string') : undefined;
      this.content = { isText: kind === 'string', collector, deliver: (whole) => this.scalar(whole, kind) };
      this.isChunked = true;
      if (!collector) this.handler[`${kind}Start`]?.(undefined);
    }
  }

  private readPieceHeader(): boolean {
    const { input } = this;
    if (input.pos === input.end) return false;
    const lead = input.bytes[input.pos];
    const isPiece = this.content?.isText ? isStringLead(lead) : isBinaryLead(lead);
    this.expect(isPiece || lead === Lead.ListEnd, 'a piece of the same type');
    const size = input.atomSize(input.pos);
    if (input.pos + size > input.end) return false;
    this.claimContent(size);
    input.pos++;
    this.isChunked = isPiece;
    if (isPiece) {
      this.remaining = this.readSize(lead);
      this.claimContent(this.remaining);
    }
    return true;
  }

  /** Gathers strings or symbols that are text. They are held whole, so `checkSize` must bound each string. */
  private gatherText(
    count: number,
    checkSize: (size: number) => void,
    add: (text: string, kind: KeyKind) => void,
    finish: () => void,
  ): void {
    this.gather(count, {
      expects: (lead) => {
        if (isStringLead(lead)) checkSize(this.peekSize(lead));
        return !isStringLead(lead) && !isSymbolLead(lead) && 'text';
      },
      add: (text, kind) => {
        this.expect(isTextKind(kind), 'text');
        add(text as string, kind);
      },
      finish,
    });
  }

  private readTag(): void {
    let name = '';
    this.gather(1, {
      expects: (lead) => !isSymbolLead(lead) && "a symbol as the tag's name",
      add: (symbol) => {
        name = String(symbol);
      },
      finish: () => {
        this.open('tag', 1);
        this.frame.identities?.push(delimited(name));
        this.handler.tagStart?.(name);
      },
    });
  }

  private readRegExp(): void {
    const parts: string[] = [];
    const finish = () => {
      let pattern: RegExp;
      try {
        // This checks the syntax. Nothing is matched against it.
        pattern = new RegExp(parts[0], parts[1]);
      } catch (cause) {
        throw this.fail('malformed', 'Not a regular expression that this runtime accepts', cause);
      }
      this.scalar(pattern, 'regexp');
    };
    const checkSize = (size: number) => size > MOST_PATTERN_BYTES && this.fail('limit', PATTERN_TOO_LONG);
    this.gatherText(2, checkSize, (text) => parts.push(text), finish);
  }

  private readRecord(size: number): void {
    const { input } = this;
    const known = input.bindingAt(input.pos);
    if (known) {
      input.pos = this.atomEnd;
      this.openRecord(known, size);
      return;
    }
    input.pos += 1 + Marker.Size;
    this.expect(input.bytes[input.pos++] === NAMELESS, 'a nameless symbol');
    const binding = input.bind();
    const lead = input.bytes[input.pos++];
    this.expect(
      isArrayLead(lead) && input.size(lead) === size,
      'an array with a key for each value of the record',
    );
    const isNew = !binding.keys;
    const keys: RecordKey[] = [];
    const add = (text: string, kind: KeyKind) => {
      if (!isNew) return;
      const key = { name: new Name(text, utf8Length(text)), kind } as RecordKey;
      this.keep(key.name.size + 1);
      binding.expandedSize += keyCost(key);
      keys.push(key);
    };
    this.checkSize('map', size);
    if (isNew) this.keep(0, size);
    const checkSize = (bytes: number) => isNew && this.keep(0, bytes);
    this.gatherText(size, checkSize, add, () => {
      binding.keys ??= keys;
      this.openRecord(binding, size);
    });
  }

  private openRecord(binding: Binding, size: number): void {
    this.expect(binding.keys?.length === size, 'a value for each key of the shape');
    this.expand(binding.expandedSize);
    this.open('map', size);
    this.frame.recordKeys = binding.keys;
    this.handler.mapStart?.(size);
  }
}
