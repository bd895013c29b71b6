// Cuts a body into frames, and parses none of their messages. Memory follows what has arrived, not what is declared.
import { BedError, type BedErrorCode, fail, unsupported } from '../../../core/model/errors.js';
import { concat, copyOf, NO_BYTES } from '../../../core/wire/bytes.js';
import { Header, headerOf, Kind } from '../frame-layout.js';

export interface Frame {
  part: number;
  kind: Kind;
  message: Uint8Array;
  /** Where the frame starts in the body. */
  offset: number;
}

const CUT = 'The live response was cut off';

export class FrameReader {
  #offset = 0;
  /** What is left of the body's latest chunk. */
  #rest: Uint8Array = NO_BYTES;

  constructor(
    private readonly body: ReadableStreamDefaultReader<Uint8Array>,
    private readonly limit: [name: string, maxBytes: number],
  ) {}

  async #nextChunk(): Promise<Uint8Array> {
    const { done, value } = await this.body.read().catch((cause) => {
      // The caller has aborted its own `fetch`.
      if (/^(Abort|Timeout)Error$/.test(cause?.name)) throw cause;
      return fail('truncated', CUT, cause);
    });
    if (done) fail('truncated', CUT);
    return ArrayBuffer.isView(value) ? value : unsupported('Expected bytes');
  }

  /** Gives a copy, since the body may reuse its memory. */
  async #take(size: number): Promise<Uint8Array> {
    const pieces = [];
    let due = size;
    for (; due > this.#rest.length; this.#rest = await this.#nextChunk()) {
      pieces.push(copyOf(this.#rest));
      due -= this.#rest.length;
    }
    pieces.push(this.#rest.subarray(0, due));
    this.#rest = this.#rest.subarray(due);
    this.#offset += size;
    return concat(pieces);
  }

  /** The last frame of the last part ends a response, so the end of the body is always an error here. */
  async next(): Promise<Frame> {
    const offset = this.#offset;
    const header = await this.#take(Header.End);
    const view = new DataView(header.buffer);
    const [part, size] = [view.getUint32(Header.Part), view.getUint32(Header.Size)];
    const kind = header[Header.Kind] & 63;
    const [limitName, maxBytes] = this.limit;
    if (`${header}` !== `${headerOf(part, kind, size)}`)
      refuseFrame({ offset }, 'Expected a frame of a live response');
    if (kind > Kind.Failure) refuseFrame({ offset }, `Frames of kind ${kind} need a later version`);
    if (size > maxBytes) refuseFrame({ offset }, `Over ${limitName} (${maxBytes}); raise it`, 'limit');
    return { part, kind, offset, message: await this.#take(size) };
  }
}

export function refuseFrame(
  { offset }: Pick<Frame, 'offset'>,
  reason = 'This frame is out of place',
  code: BedErrorCode = 'malformed',
): never {
  throw new BedError(code, reason, { offset });
}
