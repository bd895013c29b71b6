// Frames to values. Frames wait in a queue until the reader pulls, and whatever ends the connection
// waits behind them, so that every value that came before it is delivered.
import { valueParser } from '../../core/decode/wiring.js';
import { BedError } from '../../core/model/errors.js';
import type { BatchOption, SelectOptions, Settings } from '../../core/model/options.js';
import { Channel, type Pump } from '../../core/streams/channel.js';
import { tokenizerPump } from '../../core/streams/decoders.js';
import type { ByteSource } from '../../core/wire/bytes.js';
import { CloseCode } from './close-codes.js';
import type { Connection } from './connection.js';

type Frame = ByteSource | Blob;

/** What a waiting frame counts on top of its size, so that empty ones are bounded too. */
const FRAME_OVERHEAD = 64;
const PAUSE_BYTES = 2 ** 20;

const isBlob = (frame: Frame): frame is Blob => (frame as ByteSource).byteLength === undefined;
const weightOf = (frame: Frame) => (isBlob(frame) ? frame.size : frame.byteLength) + FRAME_OVERHEAD;

export class Receiver<Out> {
  readonly channel: Channel<undefined, Out>;
  private readonly decoder: Pump<ByteSource>;
  private frames: (Frame | undefined)[] = [];
  private next = 0;
  private queuedBytes = 0;
  private state: 'idle' | 'decoding' | 'loading' = 'idle';
  /** Set once no more frames will be queued. `isClose` is false if this end gave up. */
  private ending: { error: unknown; isClose: boolean } | undefined;

  constructor(
    private readonly connection: Connection,
    settings: Settings,
    options: SelectOptions & BatchOption,
    private readonly maxQueuedBytes: number,
    /** Called when the reader wants no more. */
    private readonly onCancel: () => void,
  ) {
    const pump = { feed() {}, work: () => this.work(), cancel: (reason: unknown) => this.cancel(reason) };
    this.channel = new Channel<undefined, Out>(() => pump, options.batch);
    this.decoder = tokenizerPump(this.channel, (emit) => valueParser(emit, settings, options));
    this.channel.run();
  }

  receive(data: Frame | string): void {
    const { connection, maxQueuedBytes } = this;
    const { socket } = connection;
    if (this.ending) return;
    if (typeof data === 'string') {
      this.giveUp(
        new BedError('malformed', 'Got a text frame; BED is sent in binary frames'),
        CloseCode.UnsupportedData,
      );
      return;
    }
    this.frames.push(data);
    this.queuedBytes += weightOf(data);
    this.channel.drive();
    if (this.ending || socket.isPaused) return;
    // `ws` allows only so long for a close, and loses what is unread then. So a closing socket is paused late.
    const pauseAt = connection.isClosing ? maxQueuedBytes : Math.min(PAUSE_BYTES, maxQueuedBytes);
    if (this.queuedBytes > pauseAt) socket.pause?.();
    if (this.queuedBytes > maxQueuedBytes && !socket.isPaused) {
      const reason = `Over maxQueuedBytes (${maxQueuedBytes}): messages arrive faster than they are read`;
      this.giveUp(new BedError('limit', reason), CloseCode.Policy);
    }
  }

  closed(error: BedError | undefined): void {
    this.ending ??= { error, isClose: true };
    this.channel.drive();
  }

  private giveUp(error: BedError, code: CloseCode): void {
    this.ending = { error, isClose: false };
    this.connection.close(code, error.code);
    this.channel.drive();
  }

  private work(): 'used-up' | 'more' | 'waiting' {
    if (this.state === 'loading') return 'waiting';
    if (this.state === 'decoding') {
      try {
        if (this.decoder.work?.() === 'used-up') this.state = 'idle';
        return 'more';
      } catch (error) {
        const code = (error as BedError).code;
        this.connection.close(code === 'limit' ? CloseCode.TooBig : CloseCode.InvalidData, code);
        throw error;
      }
    }
    if (this.next < this.frames.length) return this.takeFrame();
    const { socket } = this.connection;
    if (socket.isPaused) socket.resume?.();
    if (!this.ending) return 'waiting';
    if (this.ending.isClose) this.finishDecoding(this.ending.error);
    if (this.ending.error) throw this.ending.error;
    return 'used-up';
  }

  private finishDecoding(cause: unknown): void {
    try {
      this.decoder.finish?.();
    } catch (error) {
      const { code, offset, messageOffset, path } = error as BedError;
      throw new BedError(code, 'The socket closed in the middle of a message', {
        offset,
        messageOffset,
        path,
        ...(cause ? { cause } : {}),
      });
    }
  }

  private takeFrame(): 'more' {
    const frame = this.frames[this.next] as Frame;
    this.frames[this.next++] = undefined;
    this.queuedBytes -= weightOf(frame);
    if (this.next * 2 >= this.frames.length) {
      this.frames = this.frames.slice(this.next);
      this.next = 0;
    }
    if (isBlob(frame)) this.load(frame);
    else this.decode(frame);
    return 'more';
  }

  private decode(bytes: ByteSource): void {
    this.decoder.feed(bytes);
    this.state = 'decoding';
  }

  private async load(blob: Blob): Promise<void> {
    this.state = 'loading';
    try {
      this.decode(await blob.arrayBuffer());
      this.channel.drive();
    } catch (cause) {
      this.state = 'idle';
      this.frames = [];
      this.giveUp(new BedError('closed', 'A frame could not be read', { cause }), CloseCode.InternalError);
    }
  }

  private cancel(error: unknown): undefined {
    this.ending ??= { error, isClose: false };
    this.frames = [];
    this.onCancel();
  }
}
