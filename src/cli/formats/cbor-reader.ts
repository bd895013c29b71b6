// Reads CBOR through cbor2, whose events tell a whole float from an integer, and keep every tag and key as it is.
import type * as Cbor from 'cbor2';
import { concat, copyOf } from '../../core/wire/bytes.js';
import { refuseText, type Source } from './byte-queue.js';
import { BREAK, CborFramer, headSize, Info, Major } from './cbor-framer.js';
import { Tag, valueOfTag } from './cbor-tags.js';
import type { ItemReader } from './format.js';
import type { ItemBuilder } from './item-builder.js';
import { dialectOfTag } from './library-dialects.js';
import { isWrapper } from './ordinary.js';

/** The NaN that has no sign or payload, in each width. */
const PLAIN_NANS = ['7e00', '7fc00000', '7ff8000000000000'];
const UNDEFINED = 23;

export class CborReader implements ItemReader {
  private readonly framer: CborFramer;
  /** The pieces so far of a string that has no length. */
  private pieces: unknown[] | undefined = undefined;
  private isText = false;

  constructor(
    private readonly source: Source,
    private readonly items: ItemBuilder,
    private readonly library: typeof Cbor,
  ) {
    this.framer = new CborFramer(source, items);
  }

  /** Reads a whole item, or only the head of a container that is not to be built. */
  readItem(): boolean {
    const { source, items } = this;
    const { pos } = source;
    const first = source.bytes[pos];
    const isHeadOnly =
      first === BREAK || (first >> 5 >= Major.Array && first >> 5 <= Major.Tag && !items.buildsNext);
    items.begin(source.base + pos, 1);
    const size = isHeadOnly ? headSize(first) : this.framer.sizeOfItem();
    if (size === undefined || !source.has(size)) return false;
    source.pos += size;
    const bytes = source.bytes.subarray(pos, pos + size);
    const events = new this.library.SequenceEvents(bytes, { maxDepth: Infinity });
    for (let next = 0; next < size; ) {
      items.start = source.base + pos + next;
      const [major, info, value, , contentSize] = nextEvent(events);
      const hasContent = (major === Major.Bytes || major === Major.Text) && info !== Info.Indefinite;
      const start = next;
      next += headSize(bytes[start]) + (hasContent ? Number(contentSize) : 0);
      if (info === Info.Indefinite) this.takeIndefinite(major);
      else if (major === Major.Simple) this.takeSimple(value, bytes.subarray(start + 1, next));
      else this.take(major, value);
    }
    return true;
  }

  private take(major: Major, value: unknown): void {
    const { items } = this;
    if (major === Major.Array || major === Major.Map)
      items.open(major === Major.Map ? 'map' : 'array', Number(value));
    else if (major === Major.Tag) this.takeTag(value as number | bigint);
    else if (this.pieces) this.pieces.push(value);
    else if (major === Major.Bytes) items.value(copyOf(value as Uint8Array));
    // The library gives -2^53 as a number, which BED would write as a float.
    else items.value(value === -(2 ** 53) ? BigInt(value) : value);
  }

  private takeTag(tag: number | bigint): void {
    const { items } = this;
    const dialect = dialectOfTag(tag);
    if (dialect) items.listener.warn(dialect);
    const isPassedThrough = !items.buildsNext && (tag === Tag.Set || isWrapper(`cbor.${tag}`));
    items.open('tag', 1, isPassedThrough ? undefined : (content) => valueOfTag(tag, content, items));
  }

  private takeIndefinite(major: Major): void {
    const { items, pieces } = this;
    if (major === Major.Array || major === Major.Map)
      items.open(major === Major.Map ? 'map' : 'array', Infinity);
    else if (major !== Major.Simple) [this.pieces, this.isText] = [[], major === Major.Text];
    else if (!pieces) items.close();
    else {
      this.pieces = undefined;
      items.value(this.isText ? pieces.join('') : copyOf(concat(pieces as Uint8Array[])));
    }
  }

  private takeSimple(value: unknown, bits: Uint8Array): void {
    const { items } = this;
    if (Number.isNaN(value) && !PLAIN_NANS.includes(Buffer.from(bits).toString('hex')))
      items.value(items.tagged('cbor.nan', copyOf(bits)));
    else if (typeof value === 'number') items.float(value);
    else if (value === null || typeof value === 'boolean') items.value(value);
    else items.value(items.tagged('cbor.simple', (value as Cbor.Simple | undefined)?.value ?? UNDEFINED));
  }
}

/** The framer has checked the structure, so only bad text can fail here. */
function nextEvent(events: Cbor.SequenceEvents): Cbor.MtAiValue {
  try {
    return events.read() as Cbor.MtAiValue;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ERR_ENCODING_INVALID_ENCODED_DATA') refuseText();
    throw error;
  }
}
