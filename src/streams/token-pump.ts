import type { BedHandler, BedToken } from '../model/tokens.js';
import { sendToken } from '../tokens/token-objects.js';
import type { Channel, Pump } from './channel.js';

type Tokens = BedToken | BedToken[];

/** Sends a token, or each token of a batch, to a handler. The handler's outputs go to the pump's `emit`. */
export function tokenPump<Out>(
  channel: Channel<Tokens, Out>,
  handler: () => Required<BedHandler>,
  advice: string,
): Pump<Tokens> & { emit(output: unknown): void } {
  let tokens: BedToken[] = [];
  let index = 0;
  let isFull = false;
  return {
    emit(output) {
      isFull = channel.emit(output);
    },
    feed(chunk) {
      tokens = Array.isArray(chunk) ? chunk : [chunk];
      index = 0;
    },
    work() {
      for (isFull = false; index < tokens.length && !isFull; index++)
        sendToken(tokens[index], handler(), advice);
      return index < tokens.length ? 'more' : 'used-up';
    },
  };
}
