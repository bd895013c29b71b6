// The rich profile's part in the tokenizer. It turns forms into the tokens of ordinary values.
import { Name } from '../../../core/caches/names.js';
import type { Input } from '../../../core/decode/input/input.js';
import type { Content } from '../../../core/decode/machine/content-reader.js';
import { impliedSize } from '../../../core/decode/machine/frame.js';
import { delimited } from '../../../core/decode/machine/key-identity.js';
import type { Nesting } from '../../../core/decode/machine/nesting.js';
import type { TokenizerHost } from '../../../core/decode/machine/tokenizer.js';
import type { TokenizingPlugin } from '../../../core/decode/machine/tokenizing-plugin.js';
import { KEY_OVERHEAD } from '../../../core/limits/ledger.js';
import type { BedDictionary } from '../../../core/model/dictionary.js';
import { isTextKind, type KeyKind } from '../../../core/model/tokens.js';
import { Collector } from '../../../core/wire/bytes.js';
import {
  isArrayLead,
  isBinaryLead,
  isMapLead,
  isStringLead,
  isSymbolLead,
  Lead,
} from '../../../core/wire/lead.js';
import { utf8Length } from '../../../core/wire/utf8.js';
import { vectorOf } from '../../../core/wire/vectors.js';
import {
  Form,
  isRichExtension,
  leadOfForm,
  MAX_PATTERN_BYTES,
  Marker,
  NAMELESS,
  Naming,
  PATTERN_TOO_LONG,
} from '../forms.js';
import { BedUuid } from '../uuid-and-tag.js';
import { type Binding, bind, bindingAt } from './binding.js';
import { checkBlob } from './blobs.js';
import { Caching } from './caching.js';
import { entriesOf, readNaming, refuseNaming } from './dictionary-entries.js';
import { arrayAtomSize } from './lookahead.js';

export class RichTokenizing implements TokenizingPlugin {
  protected readonly input: Input;
  protected readonly nesting: Nesting;
  private readonly caching: Caching;

  constructor(protected readonly tokenizer: TokenizerHost) {
    this.input = tokenizer.input;
    this.nesting = tokenizer.nesting;
    this.caching = new Caching(tokenizer);
  }

  offset(): number {
    return this.caching.offset();
  }

  beforeInputChange(): void {
    this.caching.updateLog();
  }

  arrayAtomSize(): number {
    return arrayAtomSize(this.input);
  }

  ownsExtension(type: number): boolean {
    return isRichExtension(type);
  }

  entriesOf(dictionary: BedDictionary): readonly Name[] {
    return entriesOf(dictionary);
  }

  contentOf(entry: Name): Uint8Array | Name[] {
    const { bytes, keys = [] } = entry as Binding;
    return bytes ?? keys;
  }

  defineShape(keys: Name[]): void {
    const binding = bind(this.input);
    binding.keys = keys;
    for (const key of keys) this.chargeShapeKey(binding, key);
  }

  cacheNextValue(): void {
    this.caching.define();
  }

  private chargeShapeKey(binding: Binding, key: Name): void {
    this.input.ledger.chargeCache(key.size + 1);
    binding.expandedSize += impliedSize(key);
  }

  private expect(isGood: unknown, what: string): void {
    if (!isGood) this.nesting.fail('malformed', `Expected ${what}`);
  }

  readBound(entry: Name): void {
    const { frame } = this.nesting;
    this.expect(!frame.atKey && !frame.parts, 'a key or a name, not the id of a cached value or shape');
    this.expect((entry as Binding).bytes, 'a value, not a shape or an unfinished cached value');
    this.caching.use(entry as Binding);
  }

  readExtension(lead: number, isMidItem: boolean): void {
    const { input, nesting, tokenizer } = this;
    const type = input.unsigned(1);
    if (lead < Lead.Blob8) {
      const start = input.pos - 2;
      const isReset = lead === Marker.Lead && input.unsigned(1) === Form.Reset;
      this.expect(
        (isReset || lead === Naming.Lead) && type === Marker.Type && !nesting.frame.parent && !isMidItem,
        'a value, not a marker or a reserved extension',
      );
      if (isReset) input.resetTable();
      else if (!readNaming(input, start)) refuseNaming(input, start);
      return;
    }
    const size = tokenizer.readSize(lead);
    const vectorType = checkBlob(type, size, nesting.fail);
    if (!vectorType)
      tokenizer.content.readBytes(size, (data) => nesting.scalar(new BedUuid(data), 'uuid'), true);
    else if (
      tokenizer.content.readBytes(size, (data) => nesting.scalar(vectorOf(vectorType, data), 'vector'))
    )
      nesting.handler.vectorStart?.(vectorType, size);
  }

  readForm(lead: number, atomEnd: number): void {
    const { input } = this;
    const size = input.size(lead);
    if (input.bytes[input.pos] !== Marker.Lead) {
      this.readRecord(size - 1, atomEnd);
      return;
    }
    input.pos += Marker.Size;
    const form = input.bytes[input.pos - 1];
    if (form === Form.Table && lead === (Lead.ShortArray | 3)) this.refuseTable();
    this.expect(
      lead === leadOfForm(form) && form !== Form.Shape,
      'a known form, of its right size and in its place',
    );
    this.readFormContent(form);
  }

  protected refuseTable(): never {
    return this.nesting.fail('malformed', 'This data is stored by column; read it with profile: columns');
  }

  private readFormContent(form: number): void {
    const { input, nesting } = this;
    // The atom of any other form ends with the header of its content.
    const lead = form === Form.Tag || form === Form.RegExp ? -1 : input.bytes[input.pos++];
    if (form === Form.Tag) this.readTag();
    else if (form === Form.RegExp) this.readRegExp();
    else if (form === Form.Cache) {
      this.expect(lead === NAMELESS, 'a nameless symbol');
      this.caching.define();
    } else if (form === Form.Map) {
      this.expect(isMapLead(lead), 'a map');
      const size = input.size(lead);
      nesting.open('map', size);
      nesting.handler.mapStart?.(size, true);
    } else if (form === Form.Set) {
      this.expect(isArrayLead(lead) || lead === Lead.List, "an array or list of the set's members");
      const size = lead === Lead.List ? undefined : input.size(lead);
      input.ledger.chargeKeys(0, (size ?? 0) * KEY_OVERHEAD);
      nesting.open('set', size ?? -1);
      nesting.handler.setStart?.(size);
    } else {
      this.expect(lead === Lead.List, 'a list of pieces');
      this.readChunked(form === Form.ChunkedString ? 'string' : 'binary');
    }
  }

  private readChunked(kind: 'string' | 'binary'): void {
    const { nesting } = this;
    const isText = kind === 'string';
    const content: Content = {
      isText,
      remaining: 0,
      collector: nesting.frame.comparesNext() ? new Collector(isText) : undefined,
      deliver: (whole) => nesting.scalar(whole, kind),
      readNextHeader: () => this.readPieceHeader(content),
    };
    this.tokenizer.content.current = content;
    if (!content.collector) nesting.handler[`${kind}Start`]?.(undefined);
  }

  private readPieceHeader(content: Content): boolean {
    const { input, tokenizer } = this;
    if (input.pos === input.end) return false;
    const lead = input.bytes[input.pos];
    const isPiece = content.isText ? isStringLead(lead) : isBinaryLead(lead);
    this.expect(isPiece || lead === Lead.ListEnd, 'a piece of the same type');
    const size = input.atomSize(input.pos);
    if (input.pos + size > input.end) return false;
    tokenizer.content.charge(size);
    input.pos++;
    if (isPiece) {
      content.remaining = tokenizer.readSize(lead);
      tokenizer.content.charge(content.remaining);
    } else content.readNextHeader = undefined;
    return true;
  }

  /** Gathers strings or symbols that are text. They are held whole, so `checkSize` must bound each string. */
  private gatherText(
    count: number,
    areNames: boolean,
    checkSize: (size: number) => void,
    add: (text: string, kind: KeyKind) => void,
    finish: () => void,
  ): void {
    this.nesting.gather(count, {
      areNames,
      expects: (lead) => {
        if (isStringLead(lead)) checkSize(this.tokenizer.peekSize(lead));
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
    const { nesting } = this;
    let name = '';
    nesting.gather(1, {
      areNames: true,
      expects: (lead) => !isSymbolLead(lead) && "a symbol as the tag's name",
      add: (symbol) => {
        name = String(symbol);
      },
      finish: () => {
        nesting.open('tag', 1);
        nesting.frame.identities?.push(delimited(name));
        nesting.handler.tagStart?.(name);
      },
    });
  }

  private readRegExp(): void {
    const { nesting } = this;
    const parts: string[] = [];
    const finish = () => {
      let pattern: RegExp;
      try {
        // This checks the syntax. Nothing is matched against it.
        pattern = new RegExp(parts[0], parts[1]);
      } catch (cause) {
        throw nesting.fail('malformed', 'This is not a regular expression that this runtime accepts', cause);
      }
      nesting.scalar(pattern, 'regexp');
    };
    const checkSize = (size: number) => size > MAX_PATTERN_BYTES && nesting.fail('limit', PATTERN_TOO_LONG);
    this.gatherText(2, false, checkSize, (text) => parts.push(text), finish);
  }

  private readRecord(size: number, atomEnd: number): void {
    const known = bindingAt(this.input, this.input.pos);
    if (known === undefined) this.readShape(size);
    else {
      this.input.pos = atomEnd;
      this.openRecord(known, size);
    }
  }

  private readShape(size: number): void {
    const { input } = this;
    const { ledger } = input;
    input.pos += 1 + Marker.Size;
    this.expect(input.bytes[input.pos++] === NAMELESS, 'a nameless symbol');
    const binding = bind(input);
    const lead = input.bytes[input.pos++];
    this.expect(
      isArrayLead(lead) && input.size(lead) === size,
      'an array with a key for each value of the record',
    );
    // A shape within a cached value is met again at each use of that.
    const isNew = !binding.keys;
    const keys: Name[] = [];
    const addKey = (text: string, kind: KeyKind) => {
      const name = new Name(text, utf8Length(text), kind === 'string');
      this.chargeShapeKey(binding, name);
      keys.push(name);
    };
    this.nesting.checkHeader('map', size);
    if (isNew) ledger.chargeCache(0, size);
    this.gatherText(
      size,
      true,
      (bytes) => isNew && ledger.chargeCache(0, bytes),
      (text, kind) => isNew && addKey(text, kind),
      () => {
        binding.keys ??= keys;
        this.openRecord(binding, size);
      },
    );
  }

  private openRecord(binding: Binding, size: number): void {
    this.expect(binding.keys?.length === size, 'a value for each key of the shape');
    this.caching.charge(binding);
    this.nesting.openMap(size, binding.keys);
  }
}
