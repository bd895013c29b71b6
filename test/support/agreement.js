// Holds the reader of whole values and the skipper to the tokenizer, and that to itself under any cut of the input.
// Shared by the property tests and the fuzzer.
import { deepStrictEqual } from 'node:assert';
import { decode, TreeBuilder } from 'bed-codec';
import { tokenParser, valueParser } from '../../src/core/decode/wiring.js';
import { resolveOptions, takesOneMessage } from '../../src/core/model/options.js';
import { sendToken, tokenMaker } from '../../src/core/tokens/token-objects.js';
import { TableReader } from '../../src/profiles/columns/read/table-reader.js';
import { toHex } from './helpers.js';
import { outcomeOf } from './outcome.js';
import { describeValue } from './typed.js';

function drive(tokenizer, chunks) {
  for (const chunk of chunks) {
    tokenizer.read(chunk);
  }
  tokenizer.finish();
}

function values(chunks, options, isFast, isSingle = takesOneMessage(resolveOptions(options))) {
  return outcomeOf((outputs) => {
    const onValue = (value) => {
      outputs.push(describeValue(value));
      tokenizer.isPaused ||= outputs.length % 3 === 0;
    };
    const tokenizer = valueParser(onValue, resolveOptions(options), options);
    tokenizer.isSingle = isSingle;
    if (isFast) drive(tokenizer, chunks);
    else driveByTokens(tokenizer, chunks);
  });
}

/** Nothing is read whole, and no block's rows are taken ready made. */
function driveByTokens(tokenizer, chunks) {
  const { canBreakNoLimit } = TableReader.prototype;
  tokenizer.consumer.readWhole = TableReader.prototype.canBreakNoLimit = () => false;
  try {
    drive(tokenizer, chunks);
  } finally {
    Object.assign(TableReader.prototype, { canBreakNoLimit });
  }
}

/** Runs of chunks are joined, since where they break is allowed to differ. */
function tokens(chunks, options, kept = []) {
  return outcomeOf((outputs) => {
    const onToken = (token) => {
      kept.push(token);
      tokenizer.isPaused ||= kept.length % 7 === 0;
      if (token.type !== 'chunk') return outputs.push(`${describeValue(token)} @${tokenizer.offset}`);
      const text = typeof token.value === 'string' ? token.value : toHex(token.value);
      return outputs.push((outputs.at(-1).startsWith('chunk ') ? outputs.pop() : 'chunk ') + text);
    };
    const tokenizer = tokenParser(tokenMaker(onToken), resolveOptions(options));
    drive(tokenizer, chunks);
  });
}

/** Returns the tokenizer's outcome. `options` may hold `select`. */
export function checkAgreement(bytes, chunks, options = {}) {
  const { select, withPath, ...plain } = options;
  const keptTokens = [];
  const expectedTokens = tokens([bytes], plain, keptTokens);
  deepStrictEqual(tokens(chunks, plain), expectedTokens, 'a cut changed the tokens');

  const expected = values([bytes], options, false);
  deepStrictEqual(values(chunks, options, false), expected, 'a cut changed the values');
  deepStrictEqual(values([bytes], options, true), expected, 'the fast path changed the values');
  deepStrictEqual(values(chunks, options, true), expected, 'the fast path changed the values of cut input');

  const single = values([bytes], plain, false, true);
  const decoded = outcomeOf((outputs) => outputs.push(describeValue(decode(bytes, plain))));
  deepStrictEqual(decoded.error, single.error, 'decode gave another error');
  if (!single.error)
    deepStrictEqual(decoded.outputs[0], single.outputs[0] ?? 'undefined', 'decode gave another value');

  if (!expected.error && !expectedTokens.error) {
    const rebuilt = outcomeOf((outputs) => {
      const builder = new TreeBuilder((value) => outputs.push(describeValue(value)), {
        ...options,
        maxValueBytes: Infinity,
      });
      for (const token of keptTokens) sendToken(token, builder);
    });
    deepStrictEqual(rebuilt, expected, 'the tokens build other values');
  }
  return expected;
}
