import { Spares } from '../caches/spare.js';
import { type DecodeOptions, type Settings, settle } from '../model/options.js';
import { asBytes, type ByteSource } from '../wire/bytes.js';
import { refuseSelect } from './decode.js';
import { Picker } from './pick/picker.js';
import { type Path, parsePaths } from './select/json-path.js';
import { GAVE_UP } from './whole/attempt.js';
import { valueParser } from './wiring.js';

const spares = new Spares<Picker>();

/** These options judge or leave out parts of the input, and only the tokenizer sees every part. */
function needsTokens({ canonical, allowedSymbols, lists, unknownExtensions }: Settings): boolean {
  return canonical || allowedSymbols !== null || lists !== 'keep' || unknownExtensions !== 'keep';
}

function pickQuickly(bytes: Uint8Array, paths: Path[], settings: Settings): unknown[] | undefined {
  if (needsTokens(settings)) return undefined;
  const slot = spares.slotFor(settings.profile);
  const picker = slot.part ?? new Picker(settings);
  slot.part = undefined;
  const values = picker.pick(bytes, paths, settings);
  slot.part = picker;
  return values;
}

/** The tokenizer finds what the quick way cannot, and reports any error. */
function firstMatch(bytes: Uint8Array, { text }: Path, settings: Settings): unknown {
  const matches: unknown[] = [];
  const onValue = (value: unknown) => {
    matches.push(value);
    tokenizer.isPaused = true;
  };
  const tokenizer = valueParser(onValue, settings, { select: text });
  tokenizer.isSingle ||= bytes.length === 0;
  tokenizer.write(bytes);
  while (!matches.length && !tokenizer.run());
  if (!matches.length) tokenizer.finish();
  return matches[0];
}

/**
 * Reads the first match of a JSONPath, or gives `undefined` if there is none. It steps over what comes before
 * the match, without checking its text or keys, and does not look at what comes after.
 *
 * @example
 * const topic = pick<string>(bytes, '$.headers.topic');
 */
export function pick<Value = unknown>(
  bytes: ByteSource,
  path: string,
  options?: DecodeOptions,
): Value | undefined;
/** For several paths, an array with the first match of each. */
export function pick<Values extends unknown[] = unknown[]>(
  bytes: ByteSource,
  paths: readonly string[],
  options?: DecodeOptions,
): Partial<Values>;
export function pick(source: ByteSource, path: string | readonly string[], options?: DecodeOptions): unknown {
  refuseSelect(options);
  const settings = settle(options);
  const bytes = asBytes(source);
  const paths = Array.isArray(path) && !path.length ? [] : parsePaths(path ?? null);
  const values = pickQuickly(bytes, paths, settings) ?? paths.map(() => GAVE_UP);
  for (let index = 0; index < values.length; index++)
    if (values[index] === GAVE_UP) values[index] = firstMatch(bytes, paths[index], settings);
  return typeof path === 'string' ? values[0] : values;
}
