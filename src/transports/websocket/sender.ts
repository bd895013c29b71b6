// Values to frames. A write goes out a frame at a time, and only while the socket has room. A `send` or a broadcast
// goes out at once, unless writes are ahead of it: messages always leave in the order in which they were given.
import { encode } from '../../core/encode/encode.js';
import type { Writer } from '../../core/encode/writer.js';
import { BedError } from '../../core/model/errors.js';
import { MIB, type Settings } from '../../core/model/options.js';
import { announcing, onAbort, streamClass } from '../../core/streams/channel.js';
import { streamingWriter } from '../../core/streams/pieces.js';
import { type Outlet, pieceSizeOf, ValuePump } from '../../core/streams/value-pump.js';
import { bytePieces } from '../../core/wire/bytes.js';
import { CloseCode, type CloseInfo } from './close-codes.js';
import type { Connection } from './connection.js';
import { copyMessage, HeldMessages } from './held-messages.js';
import { TurnEnd } from './turn-end.js';

const FULL_BYTES = MIB;
const MAX_UNSENT_BROADCASTS = 16 * MIB;

export interface SenderOptions {
  coalesces: boolean;
  maxUnsentBytes: number | undefined;
}

export class Sender<In> implements Outlet {
  readonly writable: WritableStream<In>;
  private readonly pump: ValuePump<Writer>;
  private controller!: WritableStreamDefaultController;
  private readonly held = new HeldMessages();
  private completeWrites = 0;
  /** Set once the socket is to close after the writes that are waiting. */
  private isFinishing = false;
  private failure: [error: unknown] | undefined = undefined;
  /** Ends a write's wait for a source. */
  private wake: (() => void) | undefined = undefined;
  private flushTimer: ReturnType<typeof setTimeout> | undefined = undefined;
  private readonly turnEnd = new TurnEnd(() => this.flushCoalesced());
  private readonly maxUnsentBytes: number | undefined;

  constructor(
    private readonly connection: Connection,
    private readonly settings: Settings,
    { coalesces, maxUnsentBytes }: SenderOptions,
  ) {
    this.maxUnsentBytes = maxUnsentBytes;
    this.pump = new ValuePump(this, (sources) => streamingWriter(settings, sources));
    this.pump.coalesces = coalesces;
    this.writable = new (streamClass('WritableStream'))<In>(
      {
        start: (controller) => {
          this.controller = controller;
          onAbort(controller, (reason) => this.abort(reason));
        },
        write: () => this.write(),
        close: () => this.closeWritable(),
        abort: (reason) => this.abort(reason),
      },
      announcing(
        (value) => this.failure || this.isFinishing || connection.isLeaving || this.pump.announce(value),
      ),
    );
  }

  emit(frame: Uint8Array): void {
    this.connection.send(frame);
  }

  drive(): void {
    this.wake?.();
  }

  get isFlushDue(): boolean {
    return this.flushTimer !== undefined;
  }

  /** Whether it takes more messages. */
  get isOpen(): boolean {
    return !this.failure && !this.isFinishing && !this.connection.isClosing;
  }

  send(value: In): void {
    if (this.isOpen && this.maxUnsentBytes !== undefined) this.dropIfBehind(this.maxUnsentBytes);
    if (!this.isOpen) throw this.failure ? this.failure[0] : this.connection.refusal();
    if (!this.pump.backlog) this.sendNow(value);
    else {
      const { allowedSymbols, intern, ...options } = this.settings;
      this.hold(encode(value, { ...options, intern: intern && this.standsAlone }));
    }
  }

  /** `bytes` are the value as a message that stands alone. A failure ends this connection, and no other's. */
  sendBroadcast(value: In, bytes: Uint8Array): void {
    if (this.isOpen) this.dropIfBehind(this.maxUnsentBytes ?? MAX_UNSENT_BROADCASTS);
    if (!this.isOpen) return;
    try {
      if (this.pump.backlog) this.hold(bytes);
      else if (this.standsAlone) this.sendEncoded(bytes);
      else this.sendNow(value);
    } catch (error) {
      this.fail(error);
    }
  }

  private dropIfBehind(limit: number): void {
    if (this.connection.unsentBytes + this.held.weight <= limit) return;
    const error = new BedError(
      'limit',
      `Over maxUnsentBytes (${limit}): the peer reads more slowly than it is sent to`,
    );
    this.connection.drop(() => error);
    this.fail(error);
  }

  private hold(bytes: Uint8Array): void {
    this.held.add(bytes, this.completeWrites + this.pump.backlog);
  }

  /** Takes no more, and closes the socket once all that it has taken is sent. */
  close(info: CloseInfo): void {
    this.connection.requestedClose ??= info;
    this.finish();
  }

  /** For a reader that wants no more. Writes are given up, unless messages that have been accepted wait behind them. */
  closeForReader(): void {
    const { connection } = this;
    if (this.held.weight > 0) this.isFinishing = true;
    if (this.isFinishing) return;
    this.flushCoalesced();
    connection.leave();
    // A loop that throws cancels the reader before its `catch` runs, and that may close with a code of its own.
    setTimeout(() => connection.hangUp());
  }

  private finish(): void {
    this.isFinishing = true;
    if (this.pump.backlog) return;
    this.flushCoalesced();
    this.connection.hangUp();
  }

  /** A write that comes after the writer's `close` is announced too, and then refused. Nothing may wait for it. */
  private closeWritable(): Promise<void> {
    this.pump.cancel(this.connection.refusal());
    this.sendHeld(Infinity);
    this.flushCoalesced();
    return this.connection.closeWhenSent();
  }

  /** After an ordinary close only a write is an error, so that an idle pipe can still end well. */
  closed(error: BedError | undefined): void {
    if (error) this.fail(error);
    else this.wake?.();
  }

  private get standsAlone(): boolean {
    return this.settings.symbolScope === 'message';
  }

  private sendNow(value: unknown): void {
    this.writeAtOnce((writer) => writer.message(value));
  }

  /** The writer is lent for one message, which it writes as `encode` would: all at once, with nothing awaited. */
  private writeAtOnce(write: (writer: Writer) => void): void {
    const { writer } = this.pump;
    const { streamer } = writer;
    writer.streamer = undefined;
    try {
      writer.aside(() => write(writer));
    } finally {
      writer.streamer = streamer;
    }
    this.pump.completeMessage();
    this.flushAfterTurn();
    writer.shrink();
  }

  /** Other sockets may have these very bytes, so they are not copied unless they can share a frame. */
  private sendEncoded(bytes: Uint8Array): void {
    const { pump } = this;
    const frameSize = pieceSizeOf(this.settings);
    if (pump.coalesces && bytes.length < frameSize) {
      pump.writer.out.raw(bytes);
      pump.completeMessage();
      this.flushAfterTurn();
      return;
    }
    this.flushCoalesced();
    if (bytes.length <= frameSize * 2) this.emit(bytes);
    else for (const frame of bytePieces(bytes, frameSize)) this.emit(frame);
  }

  /** A held message was encoded on its own, since the writes ahead of it had yet to define their symbols. */
  private sendHeld(completeWrites: number): void {
    for (const bytes of this.held.takeDue(completeWrites)) {
      if (this.standsAlone) this.sendEncoded(bytes);
      else this.writeAtOnce((writer) => copyMessage(bytes, writer));
    }
  }

  private flushAfterTurn(): void {
    if (this.pump.coalesces) this.turnEnd.postpone();
  }

  private flushCoalesced(): void {
    if (this.pump.coalesces) this.pump.finish();
  }

  private async write(): Promise<void> {
    const { connection, pump } = this;
    // Writes alone must not put a peer over its limit.
    const fullBytes = Math.max(1, Math.min(FULL_BYTES, (this.maxUnsentBytes ?? Infinity) / 2));
    const isFull = () => !this.failure && !connection.isLeaving && connection.isBehindBy(fullBytes);
    try {
      for (;;) {
        if (isFull()) {
          pump.idle();
          await connection.waitWhile(isFull);
        }
        if (this.failure) throw this.failure[0];
        connection.checkWritable();
        const progress = pump.work();
        if (progress === 'used-up') break;
        if (progress === 'waiting') await this.waitForSource();
      }
      this.flushAfterTurn();
      this.sendHeld(++this.completeWrites);
      if (this.isFinishing) this.finish();
    } catch (error) {
      this.fail(error);
      throw error;
    } finally {
      this.stopFlushTimer();
    }
  }

  /** What the source delivers within this turn of the event loop joins the same frame. */
  private waitForSource(): Promise<void> {
    this.pump.idle();
    this.flushTimer ??= setTimeout(() => {
      this.flushTimer = undefined;
      if (!this.connection.isClosing) this.pump.flush();
      else this.wake?.();
    });
    return new Promise((resolve) => {
      this.wake = resolve;
    });
  }

  private stopFlushTimer(): void {
    clearTimeout(this.flushTimer);
    this.flushTimer = undefined;
  }

  /** This also ends the wait of a close whose peer does not read. */
  private abort(reason: unknown): void {
    this.fail(reason);
    this.connection.close(CloseCode.InternalError);
  }

  /** Part of a message may have gone out, so the connection cannot go on. */
  private fail(error: unknown): void {
    if (this.failure) return;
    this.failure = [error];
    this.held.clear();
    this.controller.error(error);
    this.pump.cancel(error);
    this.wake?.();
    if (!this.connection.isLeaving) this.connection.close(CloseCode.InternalError);
  }
}
