// A socket's life: opening, sending, and closing without losing what is on its way.
import { type BedError, quote } from '../../core/model/errors.js';
import { CloseCode, type CloseInfo, closedError } from './close-codes.js';

/** What a browser's `WebSocket` and one from `ws` have in common, and what `ws` adds. */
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
  terminate?(): void;
}

const enum State {
  Connecting = 0,
  Open = 1,
  Closed = 3,
}

interface CloseEventLike {
  code: number;
  reason?: string;
  wasClean?: boolean;
}

export interface ConnectionListener {
  message(data: never): void;
  /** `error` is undefined for a close that was meant as an ordinary end. */
  closed(error: BedError | undefined, info: CloseInfo): void;
}

/** No event says that a socket's buffer has drained, so it is polled, ever less often. */
const MAX_POLL_MS = 32;

const MAX_ON_HEAP_BYTES = 64;

const UNSENT = 'The socket closed before all had been sent';

/** A socket that makes new connections by itself, as partysocket's does. Closing it would turn that off. */
const isReconnecting = (socket: SocketLike) => 'reconnect' in socket;

/** In a browser, partysocket copies its own close events wrongly, and puts the original in place of the reason. */
const originalOf = (event: CloseEventLike) =>
  typeof event.code === 'number' ? event : (event.reason as unknown as CloseEventLike);

export class Connection {
  /** Set once this end means to close. What has been sent may still be on its way. */
  isLeaving = false;
  /** What the application has asked to close with, in place of an ordinary end. */
  requestedClose: CloseInfo | undefined = undefined;
  /** The size of all the frames that have been given to the socket. */
  sentBytes = 0;
  /** Called after each frame that is given to the open socket. */
  afterSend: (() => void) | undefined = undefined;
  private hasOpened: boolean;
  private hasSentClose = false;
  private ending: { error: BedError | undefined; closeCode: number } | undefined = undefined;
  /** Set if this end has seen a fault that the close event will not show. */
  private fault: ((closeCode: number) => BedError) | undefined = undefined;
  /** Ends the connection, where no event is going to. */
  private abandon = () => {};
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
    const dropped = { code: CloseCode.NoHandshake };
    let cause: unknown;
    const end = ({ code: closeCode, reason = '' }: CloseEventLike, error: BedError | undefined) => {
      if (this.ending) return;
      this.ending = { error, closeCode };
      for (const [type, handle] of handlers) socket.removeEventListener(type as never, handle as never);
      // On workerd, a socket may be left half open until its owner answers the peer's close.
      const isHalfOpen = socket.readyState !== State.Closed && this.hasOpened && !this.hasSentClose;
      if (isHalfOpen && !isReconnecting(socket)) this.sendClose(CloseCode.Normal);
      listener.closed(error, { closeCode, reason });
      this.wake();
    };
    const close = (event: CloseEventLike) => end(event, this.errorOfClose(event, cause));
    this.abandon = () => close(dropped);
    const handlers = Object.entries({
      open: () => {
        this.hasOpened = true;
        this.sentBytes = 0;
        for (const frame of this.early.splice(0)) this.send(frame);
        this.wake();
      },
      message: (event: { data: never }) => {
        listener.message(event.data);
      },
      error: (event: { error?: unknown }) => {
        cause = event.error;
        // Not every runtime follows a failure to connect with a close event.
        if (!this.hasOpened || isReconnecting(socket)) close(dropped);
      },
      close: (event: CloseEventLike) => {
        // partysocket reports a failure as an ordinary close, and only then as an error.
        if (isReconnecting(socket)) queueMicrotask(() => close(originalOf(event)));
        else close(event);
      },
    });
    if (socket.binaryType !== 'nodebuffer') socket.binaryType = 'arraybuffer';
    for (const [type, handle] of handlers) socket.addEventListener(type as never, handle as never);
    if (socket.readyState === State.Closed)
      end(dropped, closedError('The socket has closed already', dropped.code));
  }

  private errorOfClose({ code, reason, wasClean }: CloseEventLike, cause: unknown): BedError | undefined {
    if (this.fault) return this.fault(code);
    const isOrdinary = code === CloseCode.Normal || code === CloseCode.GoingAway || code === CloseCode.NoCode;
    // A peer that began the close has sent all that it meant to, even if it did not wait for the answer.
    const isComplete = wasClean !== false || !this.hasSentClose;
    if (isOrdinary && isComplete && !cause && this.hasOpened) return undefined;
    let message = `The socket closed with code ${code}${reason ? `: ${quote(reason)}` : ''}`;
    if (!this.hasOpened) message = `The socket could not connect (code ${code})`;
    else if (code === CloseCode.NoHandshake) {
      const when = this.hasSentClose ? 'before the peer answered the close' : 'while it was open';
      message = `The connection dropped ${when} (code ${code})`;
    }
    return closedError(message, code, cause);
  }

  get isOpen(): boolean {
    return this.socket.readyState === State.Open;
  }

  get isClosing(): boolean {
    return this.ending !== undefined || this.isLeaving || this.socket.readyState > State.Open;
  }

  /** A closing socket drops what it is given without a word, so this throws instead. */
  checkWritable(): void {
    if (this.isClosing) throw this.refusal();
  }

  refusal(): BedError {
    const closeCode = this.ending?.closeCode ?? this.requestedClose?.closeCode;
    return this.ending?.error ?? closedError('The socket has closed', closeCode);
  }

  send(frame: Uint8Array): void {
    this.sentBytes += frame.length;
    if (this.socket.readyState > State.Open) this.fault ??= (closeCode) => closedError(UNSENT, closeCode);
    else if (this.hasOpened) {
      this.socket.send(this.sendable(frame) as never);
      this.afterSend?.();
    } else this.early.push(frame);
  }

  /** V8 keeps a tiny array inside its heap. For `ws` to move it out costs more than a copy into Node's pool of buffers. */
  private sendable(frame: Uint8Array): Uint8Array {
    const isTiny = frame.length <= MAX_ON_HEAP_BYTES && frame.constructor === Uint8Array;
    return isTiny && this.socket.binaryType === 'nodebuffer'
      ? (globalThis.Buffer?.from(frame) ?? frame)
      : frame;
  }

  get unsentBytes(): number {
    return this.hasOpened ? (this.socket.bufferedAmount ?? 0) : this.sentBytes;
  }

  /** Whether the socket has yet to open, or is open and has at least `size` bytes to send. */
  isBehindBy(size: number): boolean {
    const { socket } = this;
    if (this.ending) return false;
    return !this.hasOpened || (socket.readyState === State.Open && (socket.bufferedAmount ?? 0) >= size);
  }

  /** Waits while `isWaiting` says so. It is asked again at each event, and now and then while the socket is open. */
  async waitWhile(isWaiting: () => boolean): Promise<void> {
    for (let delay = 1; isWaiting(); delay = Math.min(delay * 2, MAX_POLL_MS)) {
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
    if (hadUnsent && hasUnsent()) throw closedError(UNSENT, this.ending?.closeCode);
    this.closeAsRequested();
  }

  /** Closes for an application that waits for no outcome. A socket that is still connecting, with nothing to send, gives up. */
  hangUp(): void {
    if (this.hasOpened || this.early.length) this.closeWhenSent().catch(() => {});
    else this.closeAsRequested();
  }

  private closeAsRequested(): void {
    this.close(this.requestedClose?.closeCode ?? CloseCode.Normal, this.requestedClose?.reason || undefined);
  }

  /** Ends the connection without waiting for the peer, where the socket allows that. This frees what is unsent. */
  drop(fault: (closeCode: number) => BedError): void {
    this.fault = fault;
    this.early.length = 0;
    this.socket.terminate?.();
    this.close(CloseCode.Policy);
  }

  close(code: number, reason?: string): void {
    this.leave();
    if (!this.ending && this.socket.readyState <= State.Open) this.sendClose(code, reason);
  }

  /** The peer's last frames, and its answer to the close, have to be read. */
  leave(): void {
    this.isLeaving = true;
    if (this.socket.isPaused) this.socket.resume?.();
    this.wake();
  }

  /** Browsers let a script send only 1000 and 3000 to 4999. There, 1007 becomes 4007, and so on. */
  private sendClose(code: number, reason?: string): void {
    const { socket } = this;
    const closeAsBrowser = () =>
      code !== CloseCode.Normal && code < 3000 && socket.close(code + 3000, reason);
    this.hasSentClose = true;
    try {
      socket.close(code, reason);
    } catch {
      closeAsBrowser();
    }
    if (!isReconnecting(socket)) return;
    // partysocket hides a browser's refusal of the code, and does nothing on a second close if the first has worked.
    closeAsBrowser();
    // It has no event for a close that comes before it has begun to connect.
    if (!this.hasOpened) queueMicrotask(this.abandon);
  }
}
