// What a contract holds, and the types of names and values that follow from one.
import type { BedProfile } from '../../core/model/profile.js';
import type { StandardSchema } from '../../core/model/schema.js';

export interface CallRule<State extends string = string> {
  /** Without it, the call takes no input. */
  input?: StandardSchema;
  /** Without it, nothing that the handler returns is sent. */
  output?: StandardSchema;
  /** The state after the call has succeeded. Without it, the state stays as it is. */
  next?: State;
}

export interface StateRules<State extends string = string> {
  /** What the client may ask. */
  calls?: Record<string, CallRule<State>>;
  /** What the server may send unasked. */
  events?: Record<string, StandardSchema>;
}

/** The calls and events that each state of a connection allows. */
export interface Contract<State extends string = string> {
  /** Both ends must have the same name. Put a version in it, such as `'chat/1'`. */
  name: string;
  /** The state of a new connection. */
  start: State;
  states: Record<string, StateRules<State>>;
  /** What every state allows. A state's own rule for a name wins. */
  anyState?: StateRules<State>;
  /** The default is standard BED. */
  profile?: BedProfile;
}

export type StateOf<Given extends Contract> = keyof Given['states'] & string;

type Member<Owner, Key extends PropertyKey> = Owner extends Record<Key, infer Value> ? Value : never;
type KeysOf<Owner> = Owner extends unknown ? keyof Owner & string : never;

/** A union of the `calls`, or of the `events`, of all the states. */
type Tables<Given extends Contract, Kind extends keyof StateRules> = Member<
  Given['states'][StateOf<Given>] | Member<Given, 'anyState'>,
  Kind
>;

export type CallName<Given extends Contract> = KeysOf<Tables<Given, 'calls'>>;
export type EventName<Given extends Contract> = KeysOf<Tables<Given, 'events'>>;

/** `Member` will not do for a name such as `toString`, which every object has. */
type Named<Table, Name> = Table extends unknown ? Table[Name & keyof Table] : never;
type SchemaIn<Rule, Side extends string> = Rule extends Record<Side, infer Schema> ? Schema : undefined;

export type CallSchema<Given extends Contract, Name, Side extends 'input' | 'output'> = SchemaIn<
  Named<Tables<Given, 'calls'>, Name>,
  Side
>;
export type EventSchema<Given extends Contract, Name> = Named<Tables<Given, 'events'>, Name>;

/** What a schema gives back, which is what the receiver gets. */
export type Received<Schema> = Schema extends StandardSchema<infer Output> ? Output : undefined;

/** What a schema takes, which is what the sender gives. */
export type Sent<Schema> = Schema extends { '~standard': infer Standard }
  ? 'types' extends keyof Standard
    ? Member<NonNullable<Standard['types']>, 'input'>
    : Received<Schema>
  : undefined;
