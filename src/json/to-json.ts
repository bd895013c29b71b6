import { type Observer, observed } from '../core/decode/observer.js';
import { Selector } from '../core/decode/select/selector.js';
import { tokenParser } from '../core/decode/wiring.js';
import { encode } from '../core/encode/encode.js';
import type { Fail } from '../core/model/errors.js';
import {
  type DecodeOptions,
  resolveOptions,
  type SelectOptions,
  type Settings,
} from '../core/model/options.js';
import { withoutCodecs } from '../core/model/profile.js';
import type { Bytes } from '../core/model/value-classes.js';
import type { Pump } from '../core/streams/channel.js';
import { asBytes, type ByteSource } from '../core/wire/bytes.js';
import { toUtf8 } from '../core/wire/utf8.js';
import { plainDialect, typedDialect } from './dialects.js';
import { withMapForms } from './map-forms.js';
import { TextWriter } from './text-writer.js';

/** The options for converting BED to JSON. */
export interface ToJsonOptions extends DecodeOptions, Pick<SelectOptions, 'select'> {
  /** Write typed JSON, which can spell every BED value. False by default. */
  typed?: boolean;
  /** Indent the output. False by default. */
  pretty?: boolean;
}

const CHUNK_LENGTH = 32_768;
const MAX_KEY_DEPTH = 32;

/** A key comes whole, as a value. It is turned back into tokens to be spelled. */
function typedKeySpeller(settings: Settings, fail: Fail, depth = 0): (key: unknown) => string {
  return (key) => {
    if (depth >= MAX_KEY_DEPTH) fail('limit', `Keys can nest within keys ${MAX_KEY_DEPTH} deep`);
    const { profile, maxDepth } = settings;
    const dialect = typedDialect(profile.hasRichTypes === true, typedKeySpeller(settings, fail, depth + 1));
    const writer = new TextWriter(dialect, false, () => {});
    const tokenizer = tokenParser(withMapForms(writer), settings);
    tokenizer.read(encode(key, { profile, maxDepth, canonical: settings.canonical }));
    return writer.text.trimEnd();
  };
}

/** BED bytes to UTF-8 JSON: a line for each message or match, or one array of them all if `asArray`. */
export function toJsonPump(
  emit: (bytes: Bytes) => void,
  options: ToJsonOptions = {},
  observer?: Observer,
  asArray = false,
): Pump<ByteSource> {
  const given = resolveOptions(options);
  // A profile's codecs are not used, so that the JSON shows what is on the wire.
  const settings = { ...given, exact: true, profile: withoutCodecs(given.profile) };
  const fail: Fail = (code, reason) => tokenizer.nesting.fail(code, reason);
  const dialect = options.typed
    ? typedDialect(settings.profile.hasRichTypes === true, typedKeySpeller(settings, fail))
    : plainDialect(fail);
  const writer = new TextWriter(dialect, options.pretty === true, () => {
    if (writer.text.length >= CHUNK_LENGTH) tokenizer.pause();
  });
  const handler = options.typed ? withMapForms(writer) : writer;
  const selector =
    options.select === undefined ? handler : new Selector(options.select, handler, observer?.match);
  const tokenizer = tokenParser(observed(selector, observer, fail), settings);

  if (asArray) writer.arrayStart();

  function flush(length: number): undefined {
    if (length) emit(toUtf8(writer.text.slice(0, length)) as Bytes);
    writer.text = writer.text.slice(length);
    writer.wholeLength = 0;
  }

  return {
    feed: (chunk) => tokenizer.write(asBytes(chunk)),
    work() {
      const isUsedUp = tokenizer.run();
      flush(writer.text.length >= CHUNK_LENGTH ? writer.text.length : writer.wholeLength);
      return isUsedUp ? 'used-up' : 'more';
    },
    detach: () => tokenizer.detach(),
    finish() {
      tokenizer.finish();
      if (!asArray) return;
      writer.end();
      flush(writer.text.length);
    },
    isHolding: () => writer.text !== '',
    flush: () => flush(writer.text.length),
    cancel: () => flush(writer.wholeLength),
  };
}
