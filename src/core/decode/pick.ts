import { Pool } from '../caches/pool.js';
import type { BedError } from '../model/errors.js';
import { type DecodeOptions, resolveOptions, type Settings } from '../model/options.js';
import { asBytes, type ByteSource } from '../wire/bytes.js';
import { refuseSelect } from './decode.js';
import { Picker } from './pick/picker.js';
import { firstMatchIn } from './pick/walk.js';
import { type Path, parsePaths } from './select/json-path.js';
import { GAVE_UP } from './whole/attempt.js';
import { tokenParser, valueParser } from './wiring.js';

const pool = /* @__PURE__ */ new Pool<Picker>();

/** These options judge or leave out parts of the input, and only the tokenizer sees every part. */
function needsTokens({ canonical, allowedSymbols, lists, unknownExtensions }: Settings): boolean {
  return canonical || allowedSymbols !== null || lists !== 'keep' || unknownExtensions !== 'keep';
}

function pickQuickly(bytes: Uint8Array, paths: Path[], settings: Settings): unknown[] | undefined {
  if (needsTokens(settings)) return undefined;
  const slot = pool.slotFor(settings.profile);
  const picker = slot.part ?? new Picker(settings);
  slot.part = undefined;
  const values = picker.pick(bytes, paths, settings);
  slot.part = picker;
  return values;
}

/** Gives the first match for which `narrow` gives something. The tokenizer reports any error. */
function firstMatch(
  bytes: Uint8Array,
  select: string,
  settings: Settings,
  narrow = (value: unknown): unknown[] => [value],
): unknown {
  const matches: unknown[] = [];
  const onValue = (value: unknown) => {
    matches.push(...narrow(value));
    tokenizer.pause();
  };
  const tokenizer = valueParser(onValue, settings, { select });
  tokenizer.isSingle ||= bytes.length === 0;
  tokenizer.write(bytes);
  while (!matches.length && !tokenizer.run());
  if (!matches.length) tokenizer.finish();
  return matches[0];
}

function hasRepeatedKey(bytes: Uint8Array, settings: Settings): boolean {
  try {
    tokenParser({}, { ...settings, duplicateKeys: 'error' }).read(bytes);
    return false;
  } catch (error) {
    return (error as BedError).code === 'duplicate-key';
  }
}

function pickAll(bytes: Uint8Array, paths: Path[], settings: Settings): unknown[] {
  // A later key may replace a match, or what holds it. Only the whole message can show that.
  if (settings.duplicateKeys === 'last' && hasRepeatedKey(bytes, settings))
    return paths.map(({ steps }) =>
      firstMatch(bytes, '$', settings, (message) => firstMatchIn(message, steps)),
    );
  const values = pickQuickly(bytes, paths, settings) ?? paths.map(() => GAVE_UP);
  for (let index = 0; index < values.length; index++)
    if (values[index] === GAVE_UP) values[index] = firstMatch(bytes, paths[index].text, settings);
  return values;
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
  const settings = resolveOptions(options);
  const bytes = asBytes(source);
  const paths = Array.isArray(path) && !path.length ? [] : parsePaths(path ?? null);
  const values = pickAll(bytes, paths, settings);
  return typeof path === 'string' ? values[0] : values;
}
