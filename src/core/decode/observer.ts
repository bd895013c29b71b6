import type { Fail } from '../model/errors.js';
import type { BedHandler } from '../model/tokens.js';
import type { Path } from './select/json-path.js';

/** Watches a conversion go by, so that the command can warn about input that is valid but suspect. */
export interface Observer extends Pick<BedHandler, 'symbolDef' | 'messageEnd'> {
  /** Called after each match of `select`, with the paths that lead to it or into it. */
  match?(paths: readonly Path[]): void;
  /** Returns a handler that changes the tokens on their way to `next`. */
  filter?(next: BedHandler, fail: Fail): BedHandler;
}

/** Gives the observer the tokens about the symbol table and messages, for which `handler` must have no use. */
export function observed(handler: BedHandler, observer: Observer | undefined, fail: Fail): BedHandler {
  if (!observer) return handler;
  const { symbolDef, messageEnd } = observer;
  return Object.assign(observer.filter?.(handler, fail) ?? handler, { symbolDef, messageEnd });
}
