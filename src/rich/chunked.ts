import { needRich } from '../encode/rich-output.js';
import type { Children } from '../encode/walker.js';
import type { Writer } from '../encode/writer.js';
import { fail, unsupported } from '../model/errors.js';
import { tagOf } from '../model/values.js';
import type { ChunkSource } from '../streams/chunks.js';
import { asBytes, bytePieces } from '../wire/bytes.js';
import { Lead } from '../wire/lead.js';
import { textPieces } from '../wire/utf8.js';

/** The most of a source's chunk that is written before the reader gets a turn. */
const SLICE = 21_845;

export class BedChunked {
  constructor(
    readonly source: ChunkSource<string | Uint8Array>,
    readonly type: 'string' | 'binary',
  ) {}

  /**
   * Starts the value. The result writes a chunk of the source or, given none, the end.
   * @internal
   */
  start(writer: Writer): (chunk?: [unknown]) => Children {
    const output = needRich(writer, 'chunked');
    const toText = this.type === 'string' ? textJoiner(writer) : undefined;
    output.chunkedHead(toText !== undefined);
    return function* (chunk) {
      const content = toText ? toText(chunk) : asBytes(chunk ? (chunk[0] as Uint8Array) : new Uint8Array(0));
      for (const piece of typeof content === 'string'
        ? textPieces(content, SLICE)
        : bytePieces(content, SLICE * 3)) {
        if (writer.pos >= writer.stopAt) yield;
        output.chunkedPiece(piece);
      }
      if (!chunk) writer.byte(Lead.ListEnd);
    };
  }

  get [Symbol.toStringTag](): string {
    return 'BedChunked';
  }
}

/** Turns chunks of text or of UTF-8 into well-formed text, holding back a character that is cut. */
function textJoiner(writer: Writer): (chunk?: [unknown]) => string {
  const decoder = new TextDecoder('utf-8', { fatal: true, ignoreBOM: true });
  const decode = (bytes?: Uint8Array) => {
    try {
      return decoder.decode(bytes, { stream: bytes !== undefined });
    } catch {
      return fail('invalid-utf8', "The source of chunked(…, 'string') is not UTF-8");
    }
  };
  let held = '';
  return (chunk) => {
    const [content] = chunk ?? [''];
    const text =
      held + (typeof content === 'string' ? decode() + content : decode(asBytes(content as Uint8Array)));
    const isCut = chunk && (text.charCodeAt(text.length - 1) & 0xfc00) === 0xd800;
    held = isCut ? text.slice(-1) : '';
    return writer.wellFormed(isCut ? text.slice(0, -1) : text);
  };
}

/** Sends data of unknown length as one string or one binary. For a string, chunks may be text or UTF-8. */
export function chunked(
  source: ChunkSource<string | Uint8Array> | Blob,
  type: 'string' | 'binary',
): BedChunked {
  if (type !== 'string' && type !== 'binary')
    fail('invalid-option', "chunked needs a type: 'string' or 'binary'");
  if (/^(Blob|File)$/.test(tagOf(source))) return new BedChunked((source as Blob).stream(), type);
  if (typeof source === 'string' || ArrayBuffer.isView(source))
    return new BedChunked([source as string], type);
  if (Object(source) !== source) unsupported('chunked needs a stream or an iterable');
  return new BedChunked(source as ChunkSource<string>, type);
}
