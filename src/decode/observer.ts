import type { BedHandler } from '../model/tokens.js';
import type { Path } from './select/json-path.js';

/** Watches a conversion go by, so that the command can warn about input that is valid but suspect. */
export interface Observer extends Pick<BedHandler, 'symbolDef' | 'messageEnd'> {
  /** Called after each match of `select`, with the paths that lead to it or into it. */
  match?(paths: readonly Path[]): void;
}

/** Gives the observer the tokens about the symbol table and messages, for which `handler` must have no use. */
export function observed(handler: BedHandler, observer: Observer | undefined): BedHandler {
  return observer
    ? Object.assign(handler, { symbolDef: observer.symbolDef, messageEnd: observer.messageEnd })
    : handler;
}
