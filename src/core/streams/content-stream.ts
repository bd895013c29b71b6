import type { Tokenizer } from '../decode/machine/tokenizer.js';
import { type Observer, observed } from '../decode/observer.js';
import { Selector } from '../decode/select/selector.js';
import { tokenParser } from '../decode/wiring.js';
import { quote } from '../model/errors.js';
import { type DecodeOptions, resolveOptions, type SelectOptions } from '../model/options.js';
import type { BedHandler } from '../model/tokens.js';
import { toUtf8 } from '../wire/utf8.js';
import { type Channel, ChannelStream, type Pump } from './channel.js';
import { tokenizerPump } from './decoders.js';

type ContentOptions = DecodeOptions & Pick<SelectOptions, 'select'>;

/**
 * Takes bytes of BED, and gives the content of the strings or binaries that `select` names, as it arrives. A match
 * may also be a list or an array of those.
 */
export class BedContentStream extends ChannelStream<Uint8Array, Uint8Array> {
  constructor(options?: DecodeOptions & Pick<SelectOptions, 'select'>) {
    super((channel) => contentPump(channel, options));
  }
}

export function contentPump(
  channel: Channel<Uint8Array, Uint8Array>,
  options?: ContentOptions,
  observer?: Observer,
): Pump<Uint8Array> {
  const settings = resolveOptions(options);
  const nothing = `nothing at ${quote(String(options?.select ?? '$'))}`;
  let tokenizer: Tokenizer;
  let isFound = false;
  const refuse = (found: string) =>
    tokenizer.nesting.fail(
      'unsupported-value',
      `BedContentStream needs a string or binary, and found ${found}`,
    );
  const pump = tokenizerPump(channel as never, (emit) => {
    const selector = new Selector(options?.select, contentHandler(emit, refuse), (paths) => {
      isFound = true;
      observer?.match?.(paths);
    });
    tokenizer = tokenParser(
      observed(selector, observer, (...error) => tokenizer.nesting.fail(...error)),
      settings,
    );
    return tokenizer;
  });
  const finish = () => {
    tokenizer.finish();
    tokenizer.nesting.start = tokenizer.offset;
    if (!isFound) refuse(nothing);
  };
  return { ...pump, finish };
}

function contentHandler(emit: (bytes: Uint8Array) => void, refuse: (found: string) => never): BedHandler {
  let depth = 0;
  const openSequence = () => {
    if (depth++) refuse('a nested list or array');
  };
  const openContent = () => {
    depth++;
  };
  const pass = (content: string | Uint8Array) => {
    if (content.length) emit(typeof content === 'string' ? toUtf8(content) : content);
  };
  return {
    listStart: openSequence,
    arrayStart: openSequence,
    stringStart: openContent,
    binaryStart: openContent,
    chunk: pass,
    end: () => depth--,
    value: (value, kind) =>
      /^(string|symbol|binary)$/.test(kind) ? pass(value as string) : refuse(`a value of kind ${kind}`),
    link: () => refuse('a link'),
    mapStart: () => refuse('a map'),
    setStart: () => refuse('a set'),
    tagStart: () => refuse('a tag'),
    extensionStart: () => refuse('an extension'),
    vectorStart: () => refuse('a vector'),
  };
}
