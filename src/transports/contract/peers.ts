// The server's side of each connection, as the application sees it, and the events that it sends.
//
// A state changes at the moment that the answer which says so is sent. Events and answers leave in the order in which they
// were given, even if a schema takes its time. So the client's state is always the one that allowed the event that it gets.
import { fail, quote } from '../../core/model/errors.js';
import type { SchemaResult, StandardSchema } from '../../core/model/schema.js';
import { refusal } from '../../core/streams/checking.js';
import { type BedSocket, broadcast, type CloseInfo } from '../websocket/index.js';
import type { Contract, EventName, EventSchema, Sent, StateOf } from './contract-types.js';
import { breach, ending } from './conversation.js';
import type { Rules, State } from './rules.js';

/** A connection to one client. */
export interface ContractPeer<Given extends Contract = Contract> {
  readonly state: StateOf<Given>;
  /**
   * Sends an event. It throws if this state does not allow the event, or if the schema refuses the value. While an
   * asynchronous schema is at work it gives a promise, which rejects in place of throwing.
   */
  emit<Name extends EventName<Given>>(
    name: Name,
    value: Sent<EventSchema<Given, Name>>,
  ): Promise<void> | undefined;
  /** Closes the socket, and aborts the signals of the handlers. The default code is 1000. */
  close(info?: Partial<CloseInfo>): void;
  /** Resolves however the socket ends, and never rejects. */
  readonly closed: Promise<CloseInfo>;
}

/** What lies behind a peer. */
export interface Session {
  readonly rules: Rules;
  readonly socket: BedSocket;
  state: State;
  /** Set while messages wait for a schema. It resolves once they have gone. */
  unsent: Promise<void> | undefined;
}

const sessions = new WeakMap<object, Session>();

export function peerOf(session: Session, close: ContractPeer['close']): ContractPeer {
  const peer: ContractPeer = {
    get state() {
      return session.state.name;
    },
    emit(name: string, value: unknown) {
      const { rules, state } = session;
      if (rules.eventNames.has(name) && !state.events.has(name))
        throw breach('server', `The state ${quote(state.name)} does not allow the event ${quote(name)}`);
      return emitToSessions([session], name, value);
    },
    close,
    closed: session.socket.closed,
  };
  sessions.set(peer, session);
  return peer;
}

/** Calls `send` once `input` is ready, and all that these sessions were given earlier has gone. That is usually at once. */
export function inOrder<Input>(
  audience: Session[],
  input: Input | Promise<Input>,
  send: (input: Input) => void,
): Promise<void> | undefined {
  if (!(input instanceof Promise) && audience.every(({ unsent }) => !unsent)) return void send(input);
  const earlier = audience.map(({ unsent }) => unsent);
  const sent = Promise.allSettled([input, ...earlier]).then(async () => send(await input));
  const release = () => {
    for (const session of audience) if (session.unsent === unsent) session.unsent = undefined;
  };
  const unsent: Promise<void> = sent.then(release, release);
  for (const session of audience) session.unsent = unsent;
  // A promise of its own, so that a failure which the caller ignores is still reported.
  return unsent.then(() => sent);
}

function emitToSessions(all: Session[], name: string, value: unknown): Promise<void> | undefined {
  if (all.length && !all.some(({ rules }) => rules.eventNames.has(name)))
    throw breach('server', `The contract has no event ${quote(String(name))}`);
  const schemaOf = ({ state }: Session) => state.events.get(name);
  const audience = all.filter(schemaOf);
  // There is more than one only if states have different schemas for this name.
  const schemas = [...new Set(audience.map(schemaOf))] as StandardSchema[];
  const checks = schemas.map((schema) => schema['~standard'].validate(value));
  const messageOf = (result: SchemaResult<unknown>) => {
    if (!result.issues) return ['event', name, ...ending(result.value)];
    const { reason, path } = refusal(result.issues, []);
    throw breach('server', `The event ${quote(name)} is wrong: ${reason}`, result.issues, { path });
  };
  const messages = checks.some((check) => 'then' in check)
    ? Promise.all(checks).then((results) => results.map(messageOf))
    : (checks as SchemaResult<unknown>[]).map(messageOf);
  return inOrder(audience, messages, (ready) => {
    for (const [index, message] of ready.entries())
      broadcast(
        audience.filter((session) => schemaOf(session) === schemas[index]).map(({ socket }) => socket),
        message,
      );
  });
}

/**
 * Checks and encodes an event once, and sends it to those of the peers whose state allows it. It fails as `emit` does for
 * a wrong name or value.
 *
 * @example
 * emitTo(peers, 'said', { from: 'Ada', text });
 */
export function emitTo<Given extends Contract, Name extends EventName<Given>>(
  peers: Iterable<ContractPeer<Given>>,
  name: Name,
  value: Sent<EventSchema<Given, Name>>,
): Promise<void> | undefined {
  const sessionOf = (peer: object) =>
    sessions.get(peer) ?? fail('invalid-option', 'emitTo takes results of serveContract');
  return emitToSessions(Array.from(peers, sessionOf), name, value);
}
