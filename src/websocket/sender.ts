// Values to frames. The encoder is pulled only while the socket has room, so writes wait when it has none.
import { BedError } from '../model/errors.js';
import type { Settings } from '../model/options.js';
import type { Bytes } from '../model/values.js';
import { Channel } from '../streams/channel.js';
import { ValuePump } from '../streams/value-pump.js';
import { CloseCode, closeSocket, type SocketLike, State } from './connection.js';

const FULL_BYTES = 2 ** 20;
/** No event says that a socket's buffer has drained, so it is polled, ever less often. */
const LONGEST_POLL_MILLISECONDS = 32;

export class Sender<In> {
  readonly writable: WritableStream<In>;
  private readonly frames: ReadableStreamDefaultReader<Bytes>;
  private isWriting = false;
  private closeError: BedError | undefined;

  constructor(
    private readonly socket: SocketLike,
    settings: Settings,
  ) {
    const channel = new Channel<unknown, Bytes>((created) => {
      const pump = new ValuePump(created, settings);
      return {
        feed: (value) => {
          this.isWriting = true;
          pump.feed(value);
        },
        work: () => {
          // A closing socket drops what it is given without a word.
          if (socket.readyState > State.Open) throw this.errorOfWriting();
          const progress = pump.work();
          this.isWriting = progress !== 'used-up';
          return progress;
        },
        isHolding: () => pump.isHolding(),
        flush: () => pump.flush(),
        cancel: (reason) => pump.cancel(reason),
      };
    });
    this.writable = channel.createWritable();
    this.frames = channel.readable.getReader();
  }

  /** Call once the socket is open. */
  async start(): Promise<void> {
    const { socket } = this;
    try {
      for (;;) {
        for (let delay = 1; this.isFull(); delay = Math.min(delay * 2, LONGEST_POLL_MILLISECONDS)) {
          await new Promise((resolve) => setTimeout(resolve, delay));
        }
        const { done, value } = await this.frames.read();
        if (done) break;
        socket.send(value as never);
      }
      closeSocket(socket, CloseCode.Normal);
    } catch (error) {
      this.stop(error);
      closeSocket(socket, CloseCode.InternalError);
    }
  }

  /** After an ordinary close only a write is an error, so that an idle pipe can still end well. */
  closed(error: BedError | undefined): void {
    this.closeError = error;
    if (error || this.isWriting) this.stop(this.errorOfWriting());
  }

  private isFull(): boolean {
    return this.socket.readyState === State.Open && (this.socket.bufferedAmount ?? 0) >= FULL_BYTES;
  }

  private errorOfWriting(): BedError {
    return this.closeError ?? new BedError('closed', 'The socket has closed');
  }

  private stop(error: unknown): void {
    this.frames.cancel(error).catch(() => {});
  }
}
