// The rich profile's part in writing: its own types, and when the table is reset.
import { type Pair, pairsIn } from '../../../core/encode/pairs.js';
import type { WriterHost } from '../../../core/encode/writer.js';
import type { WritingPlugin } from '../../../core/encode/writing-plugin.js';
import { fail, unsupported } from '../../../core/model/errors.js';
import type { VectorType } from '../../../core/model/tokens.js';
import { isForCodec } from '../../../core/model/type-of.js';
import { bytePieces } from '../../../core/wire/bytes.js';
import { Lead } from '../../../core/wire/lead.js';
import { textPieces, utf8Length } from '../../../core/wire/utf8.js';
import { FIRST_VECTOR_BLOB, VECTOR_TYPES, vectorBytes, vectorTypeOf } from '../../../core/wire/vectors.js';
import {
  BlobType,
  Form,
  isRichExtension,
  MAX_PATTERN_BYTES,
  Marker,
  PATTERN_TOO_LONG,
  UUID_BYTES,
} from '../forms.js';
import type { BedTag, BedUuid } from '../uuid-and-tag.js';
import type { BedCached, BedChunked } from '../wrappers.js';
import { CachedValueWriter, onlyChild } from './cached.js';
import { chunkedChildren } from './chunked.js';
import { Credits } from './credits.js';
import { type DictionaryIndex, indexOf } from './dictionary-index.js';
import { writeFormHead } from './form-head.js';
import { RecordWriter } from './records.js';
import { Room } from './room.js';
import { Sharing } from './sharing.js';

const PIECE_BYTES = 65_536;

export class RichWriting implements WritingPlugin {
  private readonly credits = new Credits();
  protected readonly room: Room;
  private readonly sharing: Sharing;
  private readonly records: RecordWriter;
  private readonly cachedValues: CachedValueWriter;
  /** It stays set until a message that starts with the reset is complete. */
  private wantsReset = false;
  private readonly dictionary: DictionaryIndex | undefined;
  /** Whether a message that names the dictionary has been completed on this table. */
  private isNamed = false;

  constructor(protected readonly writer: WriterHost) {
    const [given] = writer.settings.dictionaries;
    const dictionary = given && indexOf(given);
    if (dictionary) writer.symbols.addDictionary(dictionary.count, dictionary.keys);
    this.dictionary = dictionary;
    this.room = new Room(writer);
    this.sharing = new Sharing(writer, this.room, this.credits, dictionary);
    this.records = new RecordWriter(writer, this.room, this.credits, dictionary);
    this.cachedValues = new CachedValueWriter(writer, this.room, this.sharing);
  }

  beginMessage(): void {
    const { writer } = this;
    const isUsed = writer.symbols.ownSize > writer.settings.profile.symbols.length;
    this.sharing.copiesStrings = true;
    this.wantsReset ||= isUsed && (this.room.isNearlyFull() || this.records.isNearlyFull);
    if (!this.wantsReset) return;
    writer.restart();
    // A reader grants its free expansion only once, and one that has read from the start may have used it up.
    writer.ledger.giveUpFreeExpansion();
    // Naming a dictionary is a reset too.
    if (!this.dictionary) writer.out.raw([Marker.Lead, Marker.Type, Form.Reset]);
  }

  nameDictionary(): void {
    if (this.dictionary !== undefined && !this.isNamed) this.writer.out.raw(this.dictionary.naming);
  }

  endMessage(): void {
    this.wantsReset = false;
    this.isNamed = true;
    this.credits.dropMarks();
  }

  requestReset(): void {
    this.wantsReset = true;
  }

  restart(): void {
    this.isNamed = false;
    this.room.restart();
    this.credits.restart();
    this.sharing.restart();
    this.records.afterTruncation();
  }

  mark(): () => void {
    const { ledger } = this.writer;
    const counts = ledger.mark();
    const rollBackCredits = this.credits.mark();
    const rollBackSharing = this.sharing.mark();
    return () => {
      ledger.rollBack(counts);
      rollBackCredits();
      rollBackSharing();
      this.records.afterTruncation();
    };
  }

  text(text: string): void {
    this.sharing.text(text);
  }

  date(date: Date): void {
    this.sharing.date(date);
  }

  link(href: string, rel: string | undefined): void {
    this.sharing.link(href, rel);
  }

  object(object: Record<string, unknown>, depth: number): boolean {
    return this.records.write(object, depth);
  }

  beforeKey(): void {
    this.sharing.beforeKey();
  }

  byCodec(value: object, depth: number): boolean | undefined {
    const codec = this.writer.settings.profile.tags.find((candidate) => isForCodec(value, candidate));
    return codec && this.tag(value, codec.name, codec.encode(value), depth);
  }

  byType(value: object, type: string, depth: number, key: unknown): boolean | undefined {
    const { writer } = this;
    switch (type) {
      case 'BedTag':
        return this.tag(value, (value as BedTag).name, (value as BedTag).value, depth);
      case 'BedCached':
        return this.cachedValues.write(value, (value as BedCached).value, depth, key);
      case 'BedChunked':
        return writer.walker.nest(value, chunkedChildren(writer, this, value as BedChunked), depth);
      case 'Set':
        return this.set(value as Set<unknown>, depth);
      case 'Map':
        // As a key, a `Map` equals the object with the same pairs.
        if (writer.keys.level === 0) this.mapFormHead();
        return writer.map(value, pairsIn(value as Map<unknown, unknown>), depth, true);
      case 'RegExp':
        this.pattern(value as RegExp);
        return false;
      case 'BedUuid':
        writer.out.blobHead(UUID_BYTES, BlobType.Uuid);
        writer.out.raw((value as BedUuid).toBytes());
        return false;
      default:
        return ArrayBuffer.isView(value) ? this.vector(vectorTypeOf(type), value, depth) : undefined;
    }
  }

  private tag(source: object, name: string, value: unknown, depth: number): boolean {
    this.writer.ledger.checkDepth(depth);
    this.tagHead(name);
    return this.writer.walker.nest(source, onlyChild(value), depth + 1, value);
  }

  private set(set: Set<unknown>, depth: number): boolean {
    const { writer } = this;
    writer.ledger.checkDepth(depth);
    const pairs = Array.from(set, (member): Pair => [member, null]);
    const members = writer.keys.arrange(pairs, writer.settings, depth + 1).map((pair) => pair[0]);
    this.setFormHead();
    return writer.containers.array(members, depth, set);
  }

  private pattern({ source, flags }: RegExp): void {
    const { out } = this.writer;
    if (utf8Length(source) > MAX_PATTERN_BYTES) fail('limit', PATTERN_TOO_LONG);
    writeFormHead(out, Form.RegExp);
    out.string(source);
    out.string(flags);
  }

  private vector(type: VectorType | undefined, vector: ArrayBufferView, depth: number): boolean | undefined {
    if (!type) return undefined;
    const { out, streamer, walker } = this.writer;
    const bytes = vectorBytes(type, vector);
    this.vectorHead(type, bytes.length);
    if (streamer) return walker.nest(undefined, streamer.content(bytes), depth);
    out.raw(bytes);
    return false;
  }

  checkExtensionType(type: number): void {
    if (isRichExtension(type))
      unsupported(`The rich profile has taken extension type ${type}; use 32 to 255`);
  }

  tagHead(name: string): void {
    writeFormHead(this.writer.out, Form.Tag);
    this.writer.symbols.name(name);
  }

  mapFormHead(): void {
    writeFormHead(this.writer.out, Form.Map);
  }

  setFormHead(): void {
    writeFormHead(this.writer.out, Form.Set);
  }

  vectorHead(type: VectorType, byteLength: number): void {
    this.writer.out.blobHead(byteLength, FIRST_VECTOR_BLOB + VECTOR_TYPES.indexOf(type));
  }

  chunkedHead(isText: boolean): void {
    writeFormHead(this.writer.out, isText ? Form.ChunkedString : Form.ChunkedBinary);
    this.writer.out.byte(Lead.List);
  }

  chunkedPiece(content: string | Uint8Array): void {
    const { out } = this.writer;
    if (typeof content !== 'string') for (const piece of bytePieces(content, PIECE_BYTES)) out.binary(piece);
    else for (const piece of textPieces(content, Math.floor(PIECE_BYTES / 3))) out.string(piece);
  }
}
