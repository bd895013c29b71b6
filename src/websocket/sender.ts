// Values to frames. A write goes out a frame at a time, and only while the socket has room. A `send` goes out
// at once, unless writes are ahead of it: messages always leave in the order in which they were given.
import { decode } from '../decode/decode.js';
import { encode } from '../encode/encode.js';
import type { Writer } from '../encode/writer.js';
import type { BedError } from '../model/errors.js';
import { MIB, type Settings, UNLIMITED_READING } from '../model/options.js';
import { withoutCodecs } from '../model/profile.js';
import { announcing, onAbort, streamClass } from '../streams/channel.js';
import { streamingWriter } from '../streams/pieces.js';
import { type Outlet, ValuePump } from '../streams/value-pump.js';
import { CloseCode, type Connection } from './connection.js';

const FULL_BYTES = MIB;

/** A message from `send` that waits for the writes before it. */
interface Held {
  /** How many writes must be complete first. */
  writes: number;
  bytes: Uint8Array;
}

export class Sender<In> implements Outlet {
  readonly writable: WritableStream<In>;
  private readonly pump: ValuePump<Writer>;
  private controller!: WritableStreamDefaultController;
  private readonly held: Held[] = [];
  private completeWrites = 0;
  private failure: [error: unknown] | undefined = undefined;
  /** Ends a write's wait for a source. */
  private wake: (() => void) | undefined = undefined;
  private flushTimer: ReturnType<typeof setTimeout> | undefined = undefined;

  constructor(
    private readonly connection: Connection,
    private readonly settings: Settings,
  ) {
    this.pump = new ValuePump(this, (sources) => streamingWriter(settings, sources));
    this.writable = new (streamClass('WritableStream'))<In>(
      {
        start: (controller) => {
          this.controller = controller;
          onAbort(controller, (reason) => this.abort(reason));
        },
        write: () => this.write(),
        close: () => connection.closeWhenSent(),
        abort: (reason) => this.abort(reason),
      },
      announcing((value) => this.failure || connection.isLeaving || this.pump.announce(value)),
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

  send(value: In): void {
    if (this.failure) throw this.failure[0];
    this.connection.checkWritable();
    const { backlog } = this.pump;
    if (!backlog) {
      this.sendNow(value);
      return;
    }
    const { allowedSymbols, intern, ...options } = this.settings;
    const bytes = encode(value, { ...options, intern: intern && this.standsAlone });
    this.held.push({ writes: this.completeWrites + backlog, bytes });
  }

  /** After an ordinary close only a write is an error, so that an idle pipe can still end well. */
  closed(error: BedError | undefined): void {
    if (error) this.fail(error);
    else this.wake?.();
  }

  private get standsAlone(): boolean {
    return this.settings.symbolScope === 'message';
  }

  /** The writer is lent for one message, which it writes as `encode` would: all at once, with nothing awaited. */
  private sendNow(value: unknown): void {
    const { writer } = this.pump;
    const { streamer } = writer;
    writer.streamer = undefined;
    try {
      writer.aside(() => writer.message(value));
    } finally {
      writer.streamer = streamer;
    }
    this.pump.flush();
    writer.shrink();
  }

  /** A held message was encoded on its own, since the writes ahead of it had yet to define their symbols. */
  private sendHeld(bytes: Uint8Array): void {
    if (this.standsAlone) {
      this.pump.writer.out.raw(bytes);
      this.pump.flush();
    } else {
      const { profile, dictionaries } = this.settings;
      this.sendNow(
        decode(bytes, { ...UNLIMITED_READING, profile: withoutCodecs(profile), dictionaries, exact: true }),
      );
    }
  }

  private async write(): Promise<void> {
    const { connection, pump, held } = this;
    const isFull = () => !this.failure && !connection.isLeaving && connection.isBehindBy(FULL_BYTES);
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
      this.completeWrites++;
      while (held[0]?.writes === this.completeWrites) this.sendHeld((held.shift() as Held).bytes);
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
    this.held.length = 0;
    this.controller.error(error);
    this.pump.cancel(error);
    this.wake?.();
    if (!this.connection.isLeaving) this.connection.close(CloseCode.InternalError);
  }
}
