// A socket's life: opening, sending, and closing without losing what is on its way.
import { BedError, quote } from '../model/errors.js';

/** What a browser's `WebSocket` and one from `ws` have in common, and the pausing that `ws` adds. */
export interface SocketLike {
  readonly readyState: number;
  readonly bufferedAmount?: number;
  binaryType?: string;
  readonly isPaused?: boolean;
  send(data: never): unknown;
  close(code?: number, reason?: string): void;
  addEventListener(type: never, listener: never): void;
  removeEventListener(type: never, listener: never): void;
  pause?(): void;
  resume?(): void;
}

const enum State {
  Connecting = 0,
  Open = 1,
  Closed = 3,
}

export const enum CloseCode {
  Normal = 1000,
  GoingAway = 1001,
  UnsupportedData = 1003,
  NoCode = 1005,
  NoHandshake = 1006,
  InvalidData = 1007,
  Policy = 1008,
  TooBig = 1009,
  InternalError = 1011,
}

interface CloseEventLike {
  code: number;
  reason?: string;
  wasClean?: boolean;
}

export interface ConnectionListener {
  message(data: never): void;
  /** `error` is undefined for a close that was meant as an ordinary end. */
  closed(error: BedError | undefined): void;
}

/** No event says that a socket's buffer has drained, so it is polled, ever less often. */
const LONGEST_POLL_MILLISECONDS = 32;

export class Connection {
  /** Set once this end means to close. What has been sent may still be on its way. */
  isLeaving = false;
  private hasOpened: boolean;
  private hasSentClose = false;
  private ending: { error: BedError | undefined } | undefined = undefined;
  /** The frames that were sent before the socket opened. */
  private readonly early: Uint8Array[] = [];
  /** Those that wait for the socket to change. */
  private readonly sleepers = new Set<() => void>();

  constructor(readonly socket: SocketLike) {
    this.hasOpened = socket.readyState !== State.Connecting;
  }

  /** No listener returns anything: workerd would wait for a promise, and warn of any other value. */
  listen(listener: ConnectionListener): void {
    const { socket } = this;
    let cause: unknown;
    const end = (error: BedError | undefined) => {
      this.ending = { error };
      for (const [type, handle] of handlers) socket.removeEventListener(type as never, handle as never);
      // On workerd, a socket may be left half open until its owner answers the peer's close.
      if (socket.readyState !== State.Closed && this.hasOpened && !this.hasSentClose)
        this.sendClose(CloseCode.Normal);
      listener.closed(error);
      this.wake();
    };
    const handlers = Object.entries({
      open: () => {
        this.hasOpened = true;
        for (const frame of this.early.splice(0)) socket.send(frame as never);
        this.wake();
      },
      message: (event: { data: never }) => {
        listener.message(event.data);
      },
      error: (event: { error?: unknown }) => {
        cause = event.error;
        // Not every runtime follows a failure to connect with a close event.
        if (!this.hasOpened) end(this.errorOfClose({ code: CloseCode.NoHandshake }, cause));
      },
      close: (event: CloseEventLike) => end(this.errorOfClose(event, cause)),
    });
    if (socket.binaryType !== 'nodebuffer') socket.binaryType = 'arraybuffer';
    for (const [type, handle] of handlers) socket.addEventListener(type as never, handle as never);
    if (socket.readyState === State.Closed) end(new BedError('closed', 'The socket has closed already'));
  }

  private errorOfClose({ code, reason, wasClean }: CloseEventLike, cause: unknown): BedError | undefined {
    const isOrdinary = code === CloseCode.Normal || code === CloseCode.GoingAway || code === CloseCode.NoCode;
    if (isOrdinary && wasClean !== false && !cause && this.hasOpened) return undefined;
    let message = `The socket closed with code ${code}${reason ? `: ${quote(reason)}` : ''}`;
    if (!this.hasOpened) message = `The socket could not connect (code ${code})`;
    else if (code === CloseCode.NoHandshake) {
      const when = this.hasSentClose ? 'before the peer answered the close' : 'while it was open';
      message = `The connection dropped ${when} (code ${code})`;
    }
    return new BedError('closed', message, cause ? { cause } : {});
  }

  get isClosing(): boolean {
    return this.ending !== undefined || this.isLeaving || this.socket.readyState > State.Open;
  }

  /** A closing socket drops what it is given without a word, so this throws instead. */
  checkWritable(): void {
    if (this.isClosing) throw this.ending?.error ?? new BedError('closed', 'The socket has closed');
  }

  send(frame: Uint8Array): void {
    if (this.hasOpened) this.socket.send(frame as never);
    else this.early.push(frame);
  }

  /** Whether the socket has yet to open, or is open and has at least `size` bytes to send. */
  isBehindBy(size: number): boolean {
    const { socket } = this;
    if (this.ending) return false;
    return !this.hasOpened || (socket.readyState === State.Open && (socket.bufferedAmount ?? 0) >= size);
  }

  /** Waits while `isWaiting` says so. It is asked again at each event, and now and then while the socket is open. */
  async waitWhile(isWaiting: () => boolean): Promise<void> {
    for (let delay = 1; isWaiting(); delay = Math.min(delay * 2, LONGEST_POLL_MILLISECONDS)) {
      await new Promise<void>((resolve) => {
        const wake = () => {
          clearTimeout(timer);
          this.sleepers.delete(wake);
          resolve();
        };
        const timer = this.hasOpened ? setTimeout(wake, delay) : undefined;
        this.sleepers.add(wake);
      });
    }
  }

  private wake(): void {
    for (const wake of this.sleepers) wake();
  }

  /**
   * Closes in the ordinary way, once all has been sent; or rejects, if the socket closes first. `ws` would
   * drop whatever it still had to send 30 seconds after being told to close.
   */
  async closeWhenSent(): Promise<void> {
    const { socket } = this;
    const hasUnsent = () => this.early.length > 0 || (socket.bufferedAmount ?? 0) > 0;
    const hadUnsent = hasUnsent();
    this.leave();
    if (this.isBehindBy(1)) await this.waitWhile(() => this.isBehindBy(1));
    // The peer has begun to close. How that ends tells whether the rest got through.
    if (hadUnsent && socket.readyState > State.Open) await this.waitWhile(() => !this.ending);
    if (this.ending?.error) throw this.ending.error;
    if (hadUnsent && hasUnsent()) throw new BedError('closed', 'The socket closed before all had been sent');
    this.close(CloseCode.Normal);
  }

  /** Closes for a reader that wants no more. A socket that is still connecting, with nothing to send, gives up. */
  hangUp(): void {
    if (this.hasOpened || this.early.length) this.closeWhenSent().catch(() => {});
    else this.close(CloseCode.Normal);
  }

  close(code: CloseCode, reason?: string): void {
    this.leave();
    if (!this.ending && this.socket.readyState <= State.Open) this.sendClose(code, reason);
  }

  /** The peer's last frames, and its answer to the close, have to be read. */
  private leave(): void {
    this.isLeaving = true;
    if (this.socket.isPaused) this.socket.resume?.();
    this.wake();
  }

  /** Browsers let a script send only 1000 and 3000 to 4999. There, 1007 becomes 4007, and so on. */
  private sendClose(code: CloseCode, reason?: string): void {
    this.hasSentClose = true;
    try {
      this.socket.close(code, reason);
    } catch {
      if (code !== CloseCode.Normal) this.socket.close(code + 3000, reason);
    }
  }
}
