import type { BedHandler, BedToken } from '../model/tokens.js';
import { sendToken } from '../tokens/token-objects.js';
import type { Pump } from './channel.js';

type Tokens = BedToken | BedToken[];

/** Sends a token, or each token of a batch, to a handler. A batch is in memory already, so it is done in one go. */
export function tokenPump(handler: Required<BedHandler>, advice: string): Pump<Tokens> {
  let tokens: BedToken[] = [];
  return {
    feed(chunk) {
      tokens = Array.isArray(chunk) ? chunk : [chunk];
    },
    work() {
      for (const token of tokens) sendToken(token, handler, advice);
      return 'used-up';
    },
  };
}
