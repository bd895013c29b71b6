// An annotated dump: a line for each token, with the bytes that were read to make it.
import { inspect as show } from 'node:util';
import { tokenParser } from '../core/decode/wiring.js';
import { BedDate } from '../core/model/date.js';
import { BedError, quote } from '../core/model/errors.js';
import { type DecodeOptions, resolveOptions } from '../core/model/options.js';
import type { BedToken, KeyKind } from '../core/model/tokens.js';
import type { BedExtension } from '../core/model/value-classes.js';
import { tokenMaker } from '../core/tokens/token-objects.js';
import { concat, NO_BYTES } from '../core/wire/bytes.js';
import { Bound, Lead } from '../core/wire/lead.js';
import { ColumnsTokenizing } from '../profiles/columns/read/columns-tokenizing.js';
import type { Block } from '../profiles/columns/read/read-block.js';
import { describeColumns } from './describe-columns.js';
import type { Chunks } from './input-file.js';
import { counted, inert, type Paint, reasonOf } from './report.js';

const SHOWN_BYTES = 10;
/** Past this, indenting would make the output quadratic, and unreadable. */
const MAX_INDENT = 40;

const sized = (count: number | undefined, noun: string) =>
  count === undefined ? 'size unknown' : counted(count, noun);

function describeValue(value: unknown, kind: KeyKind): string {
  if (typeof value === 'string') return `${kind} ${quote(value)}`;
  if (kind === 'null' || kind === 'boolean') return String(value);
  if (kind === 'binary') return `binary, ${counted((value as Uint8Array).length, 'byte')}`;
  if (kind === 'date') return `date ${BedDate.from(value as Date).toRFC3339()}`;
  if (kind === 'integer' || kind === 'decimal' || kind === 'uuid') return `${kind} ${value}`;
  if (kind !== 'extension') {
    return `${kind} ${show(value, { breakLength: Infinity, compact: true, maxArrayLength: 8, maxStringLength: 60 }).slice(0, 200)}`;
  }
  const { type, data, bits, value: number } = value as BedExtension;
  return `extension ${type}, ${data ? counted(data.length, 'byte') : `${bits}-bit value ${number}`}`;
}

function describe(token: BedToken): string {
  switch (token.type) {
    case 'mapStart':
      return `${token.asMap ? 'Map' : 'map'}, ${counted(token.size, 'pair')}`;
    case 'arrayStart':
      return `array, ${counted(token.size, 'item')}`;
    case 'setStart':
      return `set, ${sized(token.size, 'member')}`;
    case 'listStart':
      return 'list';
    case 'tagStart':
      return `tag ${quote(token.name)}`;
    case 'stringStart':
    case 'binaryStart':
      return `${token.type.slice(0, -5)}, ${sized(token.byteLength, 'byte')}`;
    case 'extensionStart':
      return `extension ${token.extensionType}, ${counted(token.byteLength, 'byte')}`;
    case 'vectorStart':
      return `vector of ${token.vectorType}, ${counted(token.byteLength, 'byte')}`;
    case 'key':
      return `key ${describeValue(token.value, token.kind)}`;
    case 'value':
      return describeValue(token.value, token.kind);
    case 'link':
      return `link ${quote(token.href)}${token.rel === undefined ? '' : `, rel ${quote(token.rel)}`}`;
    case 'chunk':
      return typeof token.value === 'string' ? quote(token.value) : counted(token.value.length, 'byte');
    default:
      return token.type;
  }
}

class Dump {
  text = '';
  /** The offset up to which bytes have been shown. */
  private shown = 0;
  private depth = 0;
  private definitions: string[] = [];
  private chunk: Uint8Array = NO_BYTES;
  private chunkOffset = 0;
  /** The first bytes from `shown` on, if those came in earlier chunks. */
  private earlier: Uint8Array = NO_BYTES;

  constructor(private readonly paint: Paint) {}

  feed(chunk: Uint8Array): void {
    this.earlier = this.unshown();
    this.chunkOffset += this.chunk.length;
    this.chunk = chunk;
  }

  private unshown(): Uint8Array {
    const start = this.shown - this.chunkOffset;
    const next = this.chunk.subarray(Math.max(start, 0), Math.max(start, 0) + SHOWN_BYTES);
    return (start < 0 ? concat([this.earlier, next]) : next).subarray(0, SHOWN_BYTES);
  }

  private line(size: number, meaning: string): void {
    const hex = Array.from(this.unshown().subarray(0, size), (byte) => byte.toString(16).padStart(2, '0'));
    const bytes = (hex.join(' ') + (size > SHOWN_BYTES ? ' …' : '')).padEnd(SHOWN_BYTES * 3 + 1);
    const indent = '  '.repeat(Math.min(this.depth, MAX_INDENT));
    this.text += `${this.paint('dim', String(this.shown).padStart(8))}  ${bytes}  ${indent}${meaning}\n`;
    this.shown += size;
  }

  token(token: BedToken, offset: number): void {
    const size = offset - this.shown;
    if (token.type === 'symbolDef') {
      this.definitions.push(`#${token.id}`);
      return;
    }
    if (token.type === 'end') this.depth--;
    if (token.type === 'messageEnd' || (token.type === 'end' && !size)) return;
    const colour = token.type === 'key' ? 'cyan' : token.type.endsWith('Start') ? 'yellow' : 'green';
    this.line(size, this.paint(colour, inert(describe(token))) + this.paint('dim', this.note(token, size)));
    if (token.type.endsWith('Start')) this.depth++;
  }

  block({ rows, size }: Block, offset: number): void {
    this.line(
      offset - this.shown,
      this.paint('yellow', `block of ${counted(rows.count, 'row')}, ${counted(size, 'byte')}`),
    );
    for (const text of describeColumns(rows)) this.line(0, this.paint('dim', `  ${inert(text)}`));
  }

  /** Says which symbols the token's bytes define, or which id they are. */
  private note(token: BedToken, size: number): string {
    const definitions = this.definitions.splice(0);
    if (definitions.length) return `  (defines ${definitions.join(', ')})`;
    const [lead, ...rest] = this.unshown().subarray(0, size);
    const isId = token.type !== 'chunk' && lead >= Lead.ShortId && lead < Lead.SmallInt;
    return isId ? `  (#${rest.reduce((id, byte) => id * 256 + byte, lead & Bound.Short)})` : '';
  }

  fault(error: BedError): void {
    const unread = this.chunkOffset + this.chunk.length - this.shown;
    const place = error.offset === this.shown ? '' : ` (in the value at ${error.offset})`;
    this.line(unread, this.paint('red', inert(`<-- ${reasonOf(error)}${place}`)));
  }
}

export async function* inspect(chunks: Chunks, options: DecodeOptions, paint: Paint): AsyncGenerator<string> {
  const dump = new Dump(paint);
  const onToken = (token: BedToken) => {
    dump.token(token, tokenizer.offset);
    if (dump.text.length > 65_536) tokenizer.pause();
  };
  const tokenizer = tokenParser(tokenMaker(onToken), resolveOptions(options));
  if (tokenizer.plugin instanceof ColumnsTokenizing)
    tokenizer.plugin.onBlock = (block) => dump.block(block, tokenizer.offset);
  try {
    for await (const chunk of chunks) {
      dump.feed(chunk);
      tokenizer.write(chunk);
      for (let isUsedUp = false; !isUsedUp; dump.text = '') {
        isUsedUp = tokenizer.run();
        yield dump.text;
      }
    }
    tokenizer.finish();
  } catch (error) {
    if (error instanceof BedError) dump.fault(error);
    yield dump.text;
    throw error;
  }
}
