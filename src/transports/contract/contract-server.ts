// Takes a client's calls, lets through those that the contract allows, and answers each exactly once.
//
// A call that may change the state runs alone. So the state that allowed a call lasts until that call has been answered.
import { withPublicLimits } from '../../core/limits/presets.js';
import { type Report, reportTo } from '../../core/model/error-report.js';
import { type BedError, fail, quote } from '../../core/model/errors.js';
import { MIB } from '../../core/model/options.js';
import type { SchemaIssue } from '../../core/model/schema.js';
import { pathOf, refusal } from '../../core/streams/checking.js';
import { Turns } from '../../core/streams/turns.js';
import { closedError } from '../websocket/close-codes.js';
import type { BedSocket, SocketLike } from '../websocket/index.js';
import type { CallName, CallRule, CallSchema, Contract, Received, Sent } from './contract-types.js';
import { breach, type ContractOptions, Conversation, ending, idOf } from './conversation.js';
import { type ContractPeer, inOrder, peerOf, type Session } from './peers.js';
import { type Rules, rulesOf, type State } from './rules.js';

/** The options of `serveContract`. The default limits are `publicLimits`. */
export interface ServeContractOptions extends ContractOptions {
  /** How many calls of this client may be under way, before its socket is no longer read. 64 by default. */
  maxRunningCalls?: number;
  /**
   * Is called when a handler throws, or gives bad output. For one that throws, the client gets what this returns as the
   * `data` of its error. By default the error is logged, and nothing of it is sent.
   */
  onError?: (error: unknown, name: string) => unknown;
}

interface CallContext<Given extends Contract = Contract> {
  peer: ContractPeer<Given>;
  /** Aborts if the client gives up on the call, or the socket ends. */
  signal: AbortSignal;
}

type Returned<Schema> = Schema extends undefined ? unknown : Sent<Schema> | PromiseLike<Sent<Schema>>;

/** A function for each call of a contract. */
export type ContractHandlers<Given extends Contract> = {
  [Name in CallName<Given>]: (
    input: Received<CallSchema<Given, Name, 'input'>>,
    context: CallContext<Given>,
  ) => Returned<CallSchema<Given, Name, 'output'>>;
};

type Handlers = Record<string, (input: unknown, context: CallContext) => unknown>;

/** No call is taken while this much is unsent, so a client that never reads cannot pile up answers. */
const FULL_BYTES = MIB;
/** No event says that a socket's buffer has drained. */
const POLL_MS = 10;
/** A small input can have a great many issues. */
const MAX_ISSUES_SENT = 16;

class Call {
  readonly controller = new AbortController();
  /** Making a controller's signal costs more than a small call does, so this is asked instead. */
  isAborted = false;
  answered!: Promise<void>;

  constructor(
    readonly id: number,
    readonly name: string,
  ) {}

  abort(reason?: unknown): void {
    this.isAborted = true;
    this.controller.abort(reason);
  }
}

interface Answer {
  message: unknown[];
  /** It is sent if the message cannot be encoded. */
  fallback: unknown[];
  next?: State;
}

const plainAnswer = (...message: unknown[]): Answer => ({ message, fallback: message });

function badInput({ id, name }: Call, issues: readonly SchemaIssue[]): Answer {
  const fallback = [
    'refusal',
    id,
    'client',
    `The input of ${quote(name)} is wrong: ${refusal(issues, []).message}`,
  ];
  const sent = issues
    .slice(0, MAX_ISSUES_SENT)
    .map((issue) => ({ message: issue.message, path: pathOf(issue) }));
  return { message: [...fallback, sent], fallback };
}

class Server implements Session {
  readonly peer: ContractPeer;
  readonly socket: BedSocket;
  state: State;
  unsent: Promise<void> | undefined = undefined;
  private readonly conversation: Conversation;
  private readonly report: Report<string>;
  private readonly maxRunningCalls: number;
  private readonly calls = new Map<number, Call>();
  /** The latest call that may change the state, until it has been answered. */
  private changingCall: Call | undefined = undefined;
  private readonly turns = new Turns();
  private onRoom: (() => void) | undefined = undefined;

  constructor(
    private readonly bareSocket: SocketLike,
    readonly rules: Rules,
    private readonly handlers: Handlers,
    { maxRunningCalls = 64, onError, ...options }: ServeContractOptions,
  ) {
    if (!(typeof maxRunningCalls === 'number' && maxRunningCalls >= 1))
      fail('invalid-option', 'maxRunningCalls must be a number from 1');
    this.maxRunningCalls = maxRunningCalls;
    this.report = reportTo(onError);
    this.state = rules.start;
    this.conversation = new Conversation(bareSocket, rules, withPublicLimits(options), (error) =>
      this.abortAll(error),
    );
    this.socket = this.conversation.socket;
    this.peer = peerOf(this, (info) => {
      this.socket.close(info);
      this.end(info?.closeCode);
    });
    this.socket.closed.then(({ closeCode }) => this.end(closeCode));
    this.conversation.listen((message) => this.take(message));
  }

  private end(closeCode?: number): void {
    this.conversation.end(closedError('The socket has closed', closeCode));
  }

  private abortAll(error: BedError): void {
    for (const call of this.calls.values()) call.abort(error);
    this.onRoom?.();
  }

  private take(message: unknown[]): Promise<void> | undefined {
    const [kind, givenId, name, input] = message;
    const id = idOf(givenId);
    if (kind === 'abort' && id !== undefined && message.length === 2) this.calls.get(id)?.abort();
    else if (kind !== 'call' || id === undefined || typeof name !== 'string' || message.length > 4)
      return this.conversation.hangUp('Expected a call or an abort');
    else if (this.calls.has(id)) return this.conversation.hangUp(`The id ${id} is that of a call under way`);
    else if (!this.hasRoom()) return this.waitForRoom().then(() => this.start(new Call(id, name), input));
    else this.start(new Call(id, name), input);
    return this.turns.pause();
  }

  private hasRoom(): boolean {
    return this.calls.size < this.maxRunningCalls && (this.bareSocket.bufferedAmount ?? 0) < FULL_BYTES;
  }

  private async waitForRoom(): Promise<void> {
    await this.turns.pause();
    while (!this.hasRoom() && !this.conversation.endError)
      await new Promise<void>((resolve) => {
        if (this.calls.size < this.maxRunningCalls) setTimeout(resolve, POLL_MS);
        else this.onRoom = resolve;
      });
  }

  private start(call: Call, input: unknown): void {
    const isChanging = this.rules.changingCalls.has(call.name);
    const before = isChanging
      ? Promise.all([...this.calls.values()].map(({ answered }) => answered))
      : this.changingCall?.answered;
    if (isChanging) this.changingCall = call;
    this.calls.set(call.id, call);
    call.answered = this.run(call, input, before);
  }

  private async run(call: Call, input: unknown, before: Promise<unknown> | undefined): Promise<void> {
    await before;
    const answer = await this.answerTo(call, input).catch((error) => this.failure(call, error));
    await inOrder([this], answer, () => this.send(call, answer));
    this.calls.delete(call.id);
    if (this.changingCall === call) this.changingCall = undefined;
    this.onRoom?.();
  }

  private async answerTo(call: Call, given: unknown): Promise<Answer> {
    const { id, name, controller } = call;
    const { state, peer } = this;
    const rule = state.calls.get(name);
    if (!rule) {
      const reason = this.rules.callNames.has(name)
        ? `The state ${quote(state.name)} does not allow the`
        : 'The contract has no';
      return plainAnswer('refusal', id, 'client', `${reason} call ${quote(name)}`);
    }
    if (!rule.input && given !== undefined)
      return plainAnswer('refusal', id, 'client', `The call ${quote(name)} takes no input`);
    const input = rule.input && (await rule.input['~standard'].validate(given));
    if (input?.issues) return badInput(call, input.issues);
    if (call.isAborted || this.conversation.endError) return plainAnswer('failure', id);
    const context = {
      peer,
      get signal() {
        return controller.signal;
      },
    };
    return this.result(call, rule, await this.handlers[name](input?.value, context));
  }

  private async result({ id, name }: Call, rule: CallRule, returned: unknown): Promise<Answer> {
    // A schema's issues may quote the output, so the client gets none of them.
    const fallback = ['refusal', id, 'server', `The server's output for ${quote(name)} is wrong`];
    const output = rule.output && (await rule.output['~standard'].validate(returned));
    if (output?.issues) {
      const { reason, path } = refusal(output.issues, []);
      this.report(
        breach('server', `The output of ${quote(name)} is wrong: ${reason}`, output.issues, { path }),
        name,
      );
      return plainAnswer(...fallback);
    }
    const next = rule.next === undefined ? this.state : this.rules.stateNamed(rule.next);
    return { message: ['result', id, next.name, ...ending(output?.value)], fallback, next };
  }

  private async failure({ id, name, isAborted, controller }: Call, error: unknown): Promise<Answer> {
    const isFromSignal =
      isAborted && (error === controller.signal.reason || (error as Error)?.name === 'AbortError');
    const data = isFromSignal ? undefined : await this.report(error, name);
    return { message: ['failure', id, ...ending(data)], fallback: ['failure', id] };
  }

  private send({ name }: Call, { message, fallback, next }: Answer): void {
    try {
      this.socket.send(message);
      this.state = next ?? this.state;
    } catch (error) {
      // On a closing socket the state can no longer change, so the calls that wait must not run in the old one.
      if (!this.conversation.sendIfOpen(fallback)) this.end();
      else if (message[0] !== 'refusal') this.report(error, name);
    }
  }
}

/**
 * Answers one client's calls, as far as the contract allows them. It checks what comes in and what goes out.
 *
 * @example
 * server.on('connection', (socket) => peers.add(serveContract(socket, chat, { login, say })));
 */
export function serveContract<Given extends Contract>(
  socket: SocketLike,
  contract: Given,
  handlers: NoInfer<ContractHandlers<Given>>,
  options: ServeContractOptions = {},
): ContractPeer<Given> {
  const rules = rulesOf(contract);
  const byName: Handlers = Object(handlers);
  for (const name of rules.callNames)
    if (typeof byName[name] !== 'function' || byName[name] === Reflect.get({}, name))
      fail('invalid-option', `The call ${quote(name)} has no handler`);
  return new Server(socket, rules, byName, options).peer as ContractPeer<Given>;
}
