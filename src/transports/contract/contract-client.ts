// The client checks no value: the server checks both directions, and sends what its schemas gave back.
import { BedError, fail, quote } from '../../core/model/errors.js';
import type { SchemaIssue } from '../../core/model/schema.js';
import type { CloseInfo, SocketLike } from '../websocket/index.js';
import type {
  CallName,
  CallSchema,
  Contract,
  EventName,
  EventSchema,
  Received,
  Sent,
  StateOf,
} from './contract-types.js';
import { breach, type ContractOptions, Conversation, ending, idOf } from './conversation.js';
import { type Rules, rulesOf } from './rules.js';

interface CallOptions {
  /** Rejects the call with its reason, and aborts the signal of the handler. */
  signal?: AbortSignal;
}

type CallParameters<Input> = undefined extends Input
  ? [input?: Input, options?: CallOptions]
  : [input: Input, options?: CallOptions];

/** A connection to a server. */
export interface ContractClient<Given extends Contract = Contract> {
  /** The state after the latest answer. */
  readonly state: StateOf<Given>;
  /** Resolves with the call's output. It rejects with the code `contract`, `remote` or `closed`. */
  call<Name extends CallName<Given>>(
    name: Name,
    ...parameters: CallParameters<Sent<CallSchema<Given, Name, 'input'>>>
  ): Promise<Received<CallSchema<Given, Name, 'output'>>>;
  /** Listens for an event. Returns a function that removes the listener. */
  on<Name extends EventName<Given>>(
    name: Name,
    listener: (value: Received<EventSchema<Given, Name>>) => unknown,
  ): () => void;
  /** Closes the socket. The default code is 1000. */
  close(info?: Partial<CloseInfo>): void;
  /** Resolves however the socket ends, and never rejects. */
  readonly closed: Promise<CloseInfo>;
}

interface WaitingCall {
  name: string;
  resolve(output: unknown): void;
  reject(error: unknown): void;
  stopListening(): void;
}

class Client {
  state: string;
  readonly conversation: Conversation;
  private lastId = 0;
  private readonly calls = new Map<number, WaitingCall>();
  private readonly listeners = new Set<{ name: string; listener: (value: unknown) => unknown }>();

  constructor(
    socket: SocketLike,
    private readonly rules: Rules,
    options: ContractOptions,
  ) {
    this.state = rules.start.name;
    this.conversation = new Conversation(socket, rules, options, (error) => {
      for (const id of this.calls.keys()) this.takeCall(id)?.reject(error);
    });
    this.conversation.listen((message) => this.take(message));
  }

  call(name: string, input: unknown, options?: CallOptions): Promise<unknown> {
    const { conversation } = this;
    return new Promise((resolve, reject) => {
      const signal = options?.signal;
      signal?.throwIfAborted();
      if (conversation.endError) throw conversation.endError;
      if (typeof name !== 'string') throw breach('client', "A call's name must be a string");
      const id = ++this.lastId;
      const abort = () => {
        this.takeCall(id)?.reject(signal?.reason);
        conversation.sendIfOpen(['abort', id]);
      };
      conversation.socket.send(['call', id, name, ...ending(input)]);
      signal?.addEventListener('abort', abort);
      this.calls.set(id, {
        name,
        resolve,
        reject,
        stopListening: () => signal?.removeEventListener('abort', abort),
      });
    });
  }

  on(name: string, listener: (value: unknown) => unknown): () => void {
    if (!this.rules.eventNames.has(name))
      fail('invalid-option', `The contract has no event ${quote(String(name))}`);
    if (typeof listener !== 'function') fail('invalid-option', 'The listener must be a function');
    const entry = { name, listener };
    this.listeners.add(entry);
    return () => void this.listeners.delete(entry);
  }

  /** Gives undefined for a call that has been aborted. */
  private takeCall(id: number): WaitingCall | undefined {
    const call = this.calls.get(id);
    this.calls.delete(id);
    call?.stopListening();
    return call;
  }

  private take([kind, subject, ...rest]: unknown[]): undefined {
    const id = idOf(subject);
    if (kind === 'event' && typeof subject === 'string') this.tellListeners(subject, rest[0]);
    else if (id === undefined || !this.takeAnswer(kind, id, rest))
      this.conversation.hangUp('Expected an answer or an event');
  }

  /** Returns false if it is no answer. */
  private takeAnswer(kind: unknown, id: number, [first, second, third]: unknown[]): boolean {
    if (kind === 'result' && typeof first === 'string') {
      // Even a call that has been aborted may have changed the state.
      this.state = first;
      this.takeCall(id)?.resolve(second);
    } else if (
      kind === 'refusal' &&
      (first === 'client' || first === 'server') &&
      typeof second === 'string'
    ) {
      this.takeCall(id)?.reject(
        breach(first, second, Array.isArray(third) ? (third as SchemaIssue[]) : undefined),
      );
    } else if (kind === 'failure') {
      const call = this.takeCall(id);
      call?.reject(
        Object.assign(new BedError('remote', `The call ${quote(call.name)} failed on the server`), {
          data: first,
        }),
      );
    } else return false;
    return true;
  }

  /** As with an `EventTarget`, a listener that throws is an uncaught error, and stops neither the others nor the socket. */
  private tellListeners(name: string, value: unknown): void {
    for (const entry of [...this.listeners]) {
      try {
        if (entry.name === name && this.listeners.has(entry)) entry.listener.call(undefined, value);
      } catch (error) {
        queueMicrotask(() => {
          throw error;
        });
      }
    }
  }
}

/**
 * Talks to a `serveContract` with the same contract. The socket may still be connecting.
 *
 * @example
 * const client = connectContract(new WebSocket(url), chat);
 * client.on('said', show);
 * await client.call('login', credentials);
 */
export function connectContract<Given extends Contract>(
  socket: SocketLike,
  contract: Given,
  options: ContractOptions = {},
): ContractClient<Given> {
  const client = new Client(socket, rulesOf(contract), options);
  const { close, closed } = client.conversation.socket;
  return {
    get state() {
      return client.state;
    },
    call: client.call.bind(client),
    on: client.on.bind(client),
    close,
    closed,
  } as ContractClient<Given>;
}
