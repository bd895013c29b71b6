// Joins a tokenizer to the parts that make use of it.
import type { SelectOptions, Settings } from '../model/options.js';
import type { BedHandler } from '../model/tokens.js';
import { Input } from './input/input.js';
import { Tokenizer } from './machine/tokenizer.js';
import type { ValueConsumer } from './machine/tokenizing-plugin.js';
import { MatchCollector } from './select/match-collector.js';
import { Skipper } from './select/skipper.js';
import { GAVE_UP } from './whole/attempt.js';
import { ValueReader } from './whole/value-reader.js';

/** Calls a handler with every token. */
export function tokenParser(handler: BedHandler, settings: Settings, consumer?: ValueConsumer): Tokenizer {
  return new Tokenizer(handler, new Input(settings), consumer);
}

/** What the sender has said of its bytes, as in a media type. */
export interface Framing {
  isSingle: boolean;
  hasSendersScope: boolean;
}

export function framed(tokenizer: Tokenizer, { isSingle, hasSendersScope }: Framing): Tokenizer {
  tokenizer.isSingle ||= isSingle;
  tokenizer.hasSendersScope = hasSendersScope;
  return tokenizer;
}

/** Builds each match. What lies within a chunk is read whole if it matches, and stepped over if nothing in it can. */
export function valueParser(
  onValue: (value: unknown) => void,
  settings: Settings,
  options?: SelectOptions,
): Tokenizer {
  const input = new Input(settings);
  const { ledger } = input;
  const matches = new MatchCollector(onValue, settings, (...error) => ledger.fail(...error), options);
  const { selector } = matches;
  const reader = new ValueReader(input);
  const skipper = new Skipper(reader);
  return new Tokenizer(selector, input, {
    wantsNext: () => matches.wantsNext(),
    builder: matches.builder,
    selection: {
      ignoresNext: () => selector.ignoresNext(),
      stepsWithinItems: () => (options?.withPath ? undefined : selector.stepsWithinItems()),
      endValue: () => selector.endValue(),
      passItems: (count) => selector.passItems(count),
    },
    readWhole(depth) {
      const isBuilt = ledger.budget !== undefined;
      if (!isBuilt && !selector.ignoresNext()) return false;
      const value = reader.attempt.run(isBuilt ? reader : skipper, depth);
      if (value === GAVE_UP) return false;
      if (isBuilt) matches.add(value);
      else selector.endValue();
      return true;
    },
  });
}
