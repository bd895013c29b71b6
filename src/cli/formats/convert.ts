// The two conversions, as pumps: a BED message for each value of another format, and the reverse.
import { ValueBuilder } from '../../core/decode/build/value-builder.js';
import { type Observer, observed } from '../../core/decode/observer.js';
import { Selector } from '../../core/decode/select/selector.js';
import { tokenParser } from '../../core/decode/wiring.js';
import { pairsIn } from '../../core/encode/pairs.js';
import { BedError, type Fail, fail } from '../../core/model/errors.js';
import { resolveOptions, type SelectOptions } from '../../core/model/options.js';
import { typeOf } from '../../core/model/type-of.js';
import type { Pump } from '../../core/streams/channel.js';
import { Output } from '../../core/wire/output.js';
import { MessageWriter } from '../../json/message-writer.js';
import { Source } from './byte-queue.js';
import { mapParts, nearestPlain } from './decoded-values.js';
import type { Format, Warn } from './format.js';
import { ItemBuilder, OrderedMap } from './item-builder.js';

type Emit = (bytes: Uint8Array) => void;

const CHUNK_BYTES = 65_536;

/** The libraries and the writers recurse, so only a `maxDepth` far above the default can lead to this. */
function withoutOverflow(error: unknown): unknown {
  const isOverflow = error instanceof RangeError && /call stack/.test(error.message);
  return isOverflow ? new BedError('limit', 'This value is nested too deeply to convert') : error;
}

export function fromFormatPump(
  format: Format,
  emit: Emit,
  options: SelectOptions,
  observer: Observer & { warn: Warn },
): Pump<Uint8Array> {
  const settings = resolveOptions(options);
  const messages = new MessageWriter(settings, emit);
  const { writer } = messages;
  writer.intercept = (value, _type, depth) =>
    value instanceof OrderedMap ? writer.map(value, pairsIn(value), depth, true) : undefined;
  const source = new Source();
  const { match, warn } = observer;
  const items = new ItemBuilder(settings, options.select, {
    value: (value) => messages.write(value),
    match,
    warn,
  });
  const reader = format.reader(source, items);

  function withPlace(action: () => void): void {
    try {
      action();
    } catch (error) {
      throw items.placed(withoutOverflow(error));
    }
  }

  return {
    feed: (chunk) =>
      withPlace(() => {
        source.append(chunk);
        while (source.has(1) && reader.readItem());
        messages.flush();
      }),
    finish: () =>
      withPlace(() => {
        if (!source.has(1)) items.start = items.openStart ?? source.base + source.pos;
        if (source.has(1) || items.openStart !== undefined)
          fail('truncated', 'The input ends within this value; it was cut short, or its length is wrong');
        messages.finish();
      }),
    cancel: () => messages.flush(),
  };
}

/** Builds every map as a `Map`, which keeps the order of keys that look like numbers. */
class OrderKeepingBuilder extends ValueBuilder {
  override mapStart(): void {
    this.openSequence((items) => {
      const map = new Map();
      this.checkCollisions(items, 2);
      for (let index = 0; index < items.length; index += 2) map.set(items[index], items[index + 1]);
      return map;
    });
  }
}

export function toFormatPump(
  format: Format,
  emit: Emit,
  options: SelectOptions,
  observer: Observer & { warn: Warn },
  untags = false,
): Pump<Uint8Array> {
  const settings = { ...resolveOptions(options), exact: true };
  const out = new Output(settings);
  const writeValue = format.writer(out, observer.warn);
  const nearest = (part: unknown) => (format.holds(typeOf(part)) ? part : nearestPlain(part));

  function write(value: unknown): void {
    const { pos } = out;
    const path: unknown[] = [];
    try {
      writeValue(untags ? mapParts(value, nearest, fail) : value, path);
    } catch (caught) {
      const error = withoutOverflow(caught);
      out.pos = pos;
      if (!(error instanceof BedError)) throw error;
      throw new BedError(error.code, error.reason, {
        offset: tokenizer.nesting.start,
        messageOffset: tokenizer.nesting.messageStart,
        path: [...selector.path(), ...path],
      });
    }
    if (out.pos >= CHUNK_BYTES) tokenizer.pause();
  }

  function flush(): undefined {
    if (out.pos) emit(out.take());
  }

  const failHere: Fail = (...error) => tokenizer.nesting.fail(...error);
  const builder = new OrderKeepingBuilder(write, settings, failHere);
  const selector = new Selector(options.select, builder, observer.match);
  // A consumer makes the tokenizer apply the limits on one value. It declines to read values whole, since that would
  // make objects and not `Map`s.
  const consumer = { wantsNext: () => selector.passesNext(), readWhole: () => false };
  const tokenizer = tokenParser(observed(selector, observer, failHere), settings, consumer);
  return {
    feed: (chunk) => tokenizer.write(chunk),
    work() {
      const isUsedUp = tokenizer.run();
      flush();
      return isUsedUp ? 'used-up' : 'more';
    },
    finish: () => tokenizer.finish(),
    cancel: flush,
  };
}
