// Reads a container whose tokens all lie within one batch, by recursion, as `ValueReader` reads bytes.
//
// It keeps the rule of an attempt: it has just the effect that the tokens would have one by one, or it gives up and
// leaves no trace. So it gives up on any token that is out of place, and the tree builder then reports that.
import { Name } from '../../caches/names.js';
import type { Settings } from '../../model/options.js';
import type { BedToken } from '../../model/tokens.js';
import { BedLink, isReservedName } from '../../model/value-classes.js';
import { contentLength, fitsKind, isKeyOnly, isLink } from '../../tokens/kinds.js';
import { Bound } from '../../wire/lead.js';
import { scalarValue } from '../build/value-builder.js';
import { AttemptLimit, GAVE_UP } from './attempt.js';
import { ObjectReader } from './object-reader.js';

export class TokenReader extends ObjectReader {
  /** After a `read` that succeeds: the index of the next token, and what the value counts toward the limits. */
  index = 0;
  bytes = 0;
  items = 0;
  private tokens: readonly BedToken[] = [];
  /** The starts of the containers that were open when a read gave up. Reading those again is futile. */
  private readonly unfinished = new Set<number>();
  /** Each key is used up before the next is read, so these two objects are reused for all keys. */
  private readonly symbolKey = new Name('', 0);
  private readonly stringKey = new Name('', 0, true);
  private readonly hasPlainNumbers: boolean;

  constructor(private readonly settings: Settings) {
    super();
    this.generatesCode = settings.codegen;
    this.hasPlainNumbers = settings.integers === 'auto' && !settings.exact;
  }

  load(tokens: readonly BedToken[]): void {
    this.tokens = tokens;
    if (this.unfinished.size > 0) this.unfinished.clear();
  }

  /** Gives the value that starts at `index` and lies within `depth` containers, or `GAVE_UP`. */
  read(index: number, depth: number): unknown {
    if (this.unfinished.size > 0 && this.unfinished.has(index)) return GAVE_UP;
    this.index = index;
    this.bytes = this.items = 0;
    try {
      return this.value(Math.min(this.settings.maxDepth - depth, AttemptLimit.Depth) | 0);
    } catch {
      return GAVE_UP;
    }
  }

  private next(): BedToken {
    for (;;) {
      if (this.index >= this.tokens.length) throw GAVE_UP;
      const token = this.tokens[this.index++];
      if (token.type !== 'symbolDef') return token;
    }
  }

  key(): Name {
    const token = this.next();
    if (token.type !== 'key' || typeof token.value !== 'string') throw GAVE_UP;
    const { value: text, kind } = token;
    let name = this.symbolKey;
    if (kind === 'string' && !this.settings.exact) this.bytes += text.length;
    else if (kind !== 'symbol' || isReservedName(text)) throw GAVE_UP;
    if (kind === 'string' || text.length > Bound.NameBytes) name = this.stringKey;
    this.bytes++;
    name.text = text;
    name.shape = undefined;
    return name;
  }

  protected textOf(key: Name): string {
    return key.text;
  }

  value(depth: number): unknown {
    const token = this.next();
    this.bytes++;
    if (token.type !== 'value') return this.composite(token, depth);
    const { value, kind } = token;
    if (!fitsKind(value, kind)) throw GAVE_UP;
    if (kind === 'string') this.bytes += (value as string).length;
    else if (typeof value === 'object' && value !== null) {
      // An extension may have a codec, which must not run twice.
      if (kind === 'extension' || isKeyOnly(kind)) throw GAVE_UP;
      this.bytes += contentLength(value, kind);
      return scalarValue(value, kind, this.settings);
    } else if ((kind as string) === 'tag') throw GAVE_UP;
    return this.hasPlainNumbers ? value : scalarValue(value, kind, this.settings);
  }

  private composite(token: BedToken, depth: number): unknown {
    if (token.type === 'link' && isLink(token.href, token.rel)) {
      this.bytes += token.href.length;
      return new BedLink(token.href, token.rel);
    }
    const start = this.index - 1;
    try {
      if (depth < 1) throw GAVE_UP;
      const container = this.container(token, depth - 1);
      if (this.next().type !== 'end') throw GAVE_UP;
      return container;
    } catch {
      this.unfinished.add(start);
      throw GAVE_UP;
    }
  }

  private container(token: BedToken, depth: number): object {
    if (token.type === 'mapStart' && !token.asMap) {
      const size = this.enter(token.size);
      return size === 0 ? {} : this.object(this.key(), size, depth);
    }
    if (token.type === 'arrayStart') {
      const items = new Array(this.enter(token.size));
      for (let index = 0; index < items.length; index++) items[index] = this.value(depth);
      return items;
    }
    if (token.type !== 'listStart' || this.settings.lists !== 'keep') throw GAVE_UP;
    const items = [];
    while (this.tokens[this.index]?.type !== 'end') items.push(this.value(depth));
    this.items += items.length;
    return items;
  }

  /** Each item takes a token, so no size can promise more memory than the batch has. */
  private enter(size: number): number {
    if (!Number.isInteger(size) || size < 0 || size > this.tokens.length - this.index) throw GAVE_UP;
    this.items += size;
    return size;
  }
}
