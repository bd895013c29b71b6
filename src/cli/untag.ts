// Takes tags out of the tokens on their way to the output: all of them under `--untag`, and otherwise those that
// only hide an ordinary value from a format that has no use for them.
import type { Fail } from '../core/model/errors.js';
import type { BedHandler, KeyKind, ValueKind } from '../core/model/tokens.js';
import { tokenMaker } from '../core/tokens/token-objects.js';
import { BedTag, BedUuid } from '../profiles/rich/uuid-and-tag.js';
import type { Invocation } from './arguments.js';
import { mapParts, refuseRepeat } from './formats/decoded-values.js';
import type { Warn } from './formats/format.js';
import { isWrapper, SELF_DESCRIBED, scalarFor } from './formats/ordinary.js';

/** A start that has yet to end. */
interface Open {
  isDropped?: boolean;
  /** Under `--untag`, a map's keys so far. Two that differed only by their tags would now be one. */
  keys?: Set<unknown>;
}

const KEPT: Open = {};
const DROPPED: Open = { isDropped: true };

const contentOf = (part: unknown) => (part instanceof BedTag ? part.value : part);

export function withoutTags(
  next: BedHandler,
  { flags, format, options }: Invocation,
  warn: Warn,
  fail: Fail,
): BedHandler {
  if (!options.profile?.hasRichTypes || (options.typed && !flags.untag)) return next;
  const checksKeys = flags.untag && options.duplicateKeys !== 'last';
  const stack: Open[] = [];
  /** A tag that has started. Its first token shows whether it stands for a scalar. */
  let heldName: string | undefined;

  function releaseTag(): void {
    if (heldName === undefined) return;
    stack.push(flags.untag ? DROPPED : KEPT);
    if (!flags.untag) next.tagStart?.(heldName);
    heldName = undefined;
  }

  function passing(type: keyof BedHandler): (first: never, second: never) => void {
    const send = (next[type] as (first: never, second: never) => void)?.bind(next);
    const isStart = type.endsWith('Start');
    return (first, second) => {
      releaseTag();
      if (isStart) stack.push(type === 'mapStart' && checksKeys ? { keys: new Set() } : KEPT);
      send?.(first, second);
    };
  }

  function tagStart(name: string): void {
    releaseTag();
    const isInTheWay = name === SELF_DESCRIBED && options.select !== undefined;
    if (!flags.untag && !isInTheWay && format && name.startsWith(`${format}.`)) {
      stack.push(KEPT);
      next.tagStart?.(name);
    } else if (isWrapper(name)) stack.push(DROPPED);
    else heldName = name;
  }

  function value(content: unknown, kind: ValueKind): void {
    const scalar = heldName === undefined ? undefined : scalarFor(heldName, content, warn);
    if (scalar === undefined) {
      releaseTag();
      next.value?.(content, kind);
      return;
    }
    heldName = undefined;
    stack.push(DROPPED);
    next.value?.(scalar, typeof scalar === 'number' ? 'float' : 'date');
  }

  function key(given: unknown, kind: KeyKind): void {
    const isPlain = !flags.untag || typeof given !== 'object';
    let key = isPlain ? given : mapParts(given, contentOf, fail);
    // Plain JSON has only text keys.
    if (!isPlain && key instanceof BedUuid && !format && !options.typed) key = key.text;
    const { keys } = stack[stack.length - 1];
    if (keys?.has(key)) refuseRepeat(fail);
    keys?.add(key);
    next.key?.(key, key !== given && typeof key === 'string' ? 'string' : kind);
  }

  function end(): void {
    if (!stack.pop()?.isDropped) next.end?.();
  }

  const types = Object.keys(tokenMaker(() => {})) as (keyof BedHandler)[];
  return { ...Object.fromEntries(types.map((type) => [type, passing(type)])), tagStart, value, key, end };
}
