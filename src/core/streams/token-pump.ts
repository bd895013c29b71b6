// Gives the tokens that are written to a stream to a tree builder or a writer, a batch at a time.
//
// A trip through a pipe costs far more than a token does. So when a `BedDecoderStream` is piped straight into one of
// these, each token that makes the trip brings along those that wait behind it. The pipe is still the runtime's own:
// it holds the locks, and sees to backpressure, errors, aborts and closing.
import { defineMethod } from '../model/define-own.js';
import type { BedToken } from '../model/tokens.js';
import { Queue } from '../tokens/queue.js';
import { type Channel, ChannelStream, type Pump } from './channel.js';

type Tokens = BedToken | BedToken[];

const pumps = new WeakMap<WritableStream, TokenPump>();

export class TokenPump implements Pump<Tokens> {
  /** While a decoder is piped here: gives its queue, from a token on, if no other token is on its way. */
  queueFrom: ((token: BedToken) => Queue<BedToken> | undefined) | undefined = undefined;
  private chunk: Tokens = [];

  constructor(private readonly takeAll: (tokens: Queue<BedToken>) => void) {}

  attach(writable: WritableStream<Tokens>): void {
    pumps.set(writable, this);
  }

  feed(chunk: Tokens): void {
    this.chunk = chunk;
  }

  /** A batch is in memory already, so it is done in one go. */
  work(): 'used-up' {
    const { chunk } = this;
    this.chunk = [];
    this.takeAll(Array.isArray(chunk) ? new Queue(chunk) : (this.queueFrom?.(chunk) ?? new Queue([chunk])));
    return 'used-up';
  }
}

/** Lets the pumps that a channel of single tokens is piped to take from its queue. */
export function shareQueue(channel: Channel<Uint8Array, BedToken>): void {
  const { readable } = channel;
  const { pipeTo, pipeThrough } = readable;
  const pumpFor = (writable: WritableStream, options?: StreamPipeOptions) => {
    const hasGoodSignal = options?.signal === undefined || options.signal instanceof AbortSignal;
    return readable.locked || writable?.locked || !hasGoodSignal ? undefined : pumps.get(writable);
  };

  function pipeSharing(writable: WritableStream, options?: StreamPipeOptions): Promise<void> {
    const pump = pumpFor(writable, options);
    if (!pump) return pipeTo.call(readable, writable, options);
    const signal = options?.signal;
    channel.bypass = 'pipe';
    pump.queueFrom = (token) => (signal?.aborted ? undefined : channel.queueFrom(token));
    return pipeTo.call(readable, writable, options).finally(() => {
      channel.bypass = pump.queueFrom = undefined;
    });
  }

  defineMethod(readable, 'pipeTo', pipeSharing);
  defineMethod(readable, 'pipeThrough', (pair: ReadableWritablePair, options?: StreamPipeOptions) => {
    if (!(pair instanceof ChannelStream && pumpFor(pair.writable, options)))
      return pipeThrough.call(readable, pair, options);
    // A failure reaches the caller through the readable end.
    pipeSharing(pair.writable, options).catch(() => {});
    return pair.readable;
  });
}
