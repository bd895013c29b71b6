// Values as the bodies of responses: whole where they have no sources, and otherwise as streams.
//
// If one of these functions throws, none of the value's sources has been opened or closed.
import { Pool } from '../../core/caches/pool.js';
import type { Writer } from '../../core/encode/writer.js';
import type { Settings } from '../../core/model/options.js';
import type { Bytes } from '../../core/model/value-classes.js';
import { pulledStream } from '../../core/streams/channel.js';
import { streamingWriter } from '../../core/streams/pieces.js';
import { Turns } from '../../core/streams/turns.js';
import { outputOf, ValuePump } from '../../core/streams/value-pump.js';
import { toUtf8 } from '../../core/wire/utf8.js';
import { Snapshot } from '../../json/snapshot.js';
import { JsonValueWriter } from '../../json/value-writer.js';

export type Body = Bytes | ReadableStream<Bytes>;

export const isWhole = (body: Body): body is Bytes => ArrayBuffer.isView(body);

export const bytesOf = (body: Body | string): Body =>
  (typeof body === 'string' ? toUtf8(body) : body) as Body;

export const STATUSES_WITHOUT_BODY = [204, 205, 304];

/**
 * Yields to the event loop now and then. A source that never waits, sent to a fast client, would otherwise starve
 * other requests and timers.
 */
export function yieldingToEventLoop(body: ReadableStream<Bytes>): ReadableStream<Bytes> {
  const reader = body.getReader();
  const turns = new Turns();
  async function read() {
    await turns.pause();
    return reader.read().catch(async (error) => {
      // A server drops what it has yet to send when a body fails, and it sends at the end of a turn.
      await new Promise((resolve) => setTimeout(resolve));
      throw error;
    });
  }
  return pulledStream(read, (reason) => reader.cancel(reason));
}

/** Offered each instance, as `Writer.intercept` is. */
export type Screen = (writer: Writer, value: object, type: string, depth: number) => boolean | undefined;

class BodyWriter {
  private readonly pump: ValuePump<Writer>;
  private screen: Screen | undefined = undefined;

  constructor(settings: Settings) {
    this.pump = new ValuePump(undefined, (sources) => streamingWriter(settings, sources));
    const { writer, sources } = this.pump;
    writer.intercept = (value, type, depth, key) => {
      if (!sources.holdsBack(value, type)) return this.screen?.(writer, value, type, depth);
      writer.refuseSource?.();
      return writer.walker.postpone(value, depth, key);
    };
  }

  /** After a whole body, it is ready for another. */
  write(value: unknown, settings: Settings, maxWholeBytes: number, screen: Screen | undefined): Body {
    const { pump } = this;
    const { writer } = pump;
    this.screen = screen;
    if (writer.settings !== settings) writer.configure(settings);
    const bytes = pump.writeWhole(value, maxWholeBytes);
    if (!bytes) return yieldingToEventLoop(outputOf(pump));
    writer.restart();
    writer.shrink();
    return bytes;
  }
}

const pool = /* @__PURE__ */ new Pool<BodyWriter>();

/** A value of over `maxWholeBytes` bytes streams too. */
export function bedBody(value: unknown, settings: Settings, maxWholeBytes: number, screen?: Screen): Body {
  const slot = pool.slotFor(settings.profile, settings.dictionaries[0]);
  const writer = slot.part ?? new BodyWriter(settings);
  slot.part = undefined;
  const body = writer.write(value, settings, maxWholeBytes, screen);
  if (isWhole(body)) slot.part = writer;
  return body;
}

/** Engines refuse a string of 2^29 units, and a snapshot's size is only an estimate. */
const MAX_JSON_TEXT = 2 ** 25;

/** `hasRichTypes` says whether the BED that is offered beside this has them. */
export function jsonBody(
  value: unknown,
  settings: Settings,
  maxWholeBytes: number,
  hasRichTypes: boolean,
): Body | string {
  const snapshot = new Snapshot(value, settings, Math.min(maxWholeBytes, MAX_JSON_TEXT));
  if (snapshot.isPlain) return `${JSON.stringify(snapshot.value) ?? null}\n`;
  const pump = new ValuePump(undefined, (sources) => new JsonValueWriter(settings, sources, hasRichTypes));
  return pump.writeWhole(snapshot.value, maxWholeBytes) ?? yieldingToEventLoop(outputOf(pump));
}
