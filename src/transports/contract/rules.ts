// A contract as tables. They are `Map`s, so a name from the network, such as `__proto__`, finds only what was declared.
import { fail, quote } from '../../core/model/errors.js';
import { resolveOptions } from '../../core/model/options.js';
import type { BedProfile } from '../../core/model/profile.js';
import type { StandardSchema } from '../../core/model/schema.js';
import { schemaOf } from '../../core/streams/checking.js';
import type { CallRule, Contract, StateOf, StateRules } from './contract-types.js';

/** What one state allows, with what every state does. */
export interface State {
  name: string;
  calls: Map<string, CallRule>;
  events: Map<string, StandardSchema>;
}

/** A misspelt `next` would otherwise leave a client logged in. */
function checkMembers(given: object, where: string, ...known: string[]): void {
  if (Object(given) !== given) fail('invalid-option', `${where} must be an object`);
  const stray = Object.keys(given).find((key) => !known.includes(key));
  if (stray !== undefined)
    fail('invalid-option', `${where} has ${quote(stray)}, but takes only ${known.join(', ')}`);
}

export class Rules {
  readonly name: string;
  readonly profile: BedProfile;
  readonly start: State;
  readonly callNames = new Set<string>();
  readonly eventNames = new Set<string>();
  /** The calls that have a `next` in any state. */
  readonly changingCalls = new Set<string>();
  private readonly states = new Map<string, State>();

  constructor(contract: Contract) {
    checkMembers(contract, 'A contract', 'name', 'start', 'states', 'anyState', 'profile');
    const { name, start, states = {}, anyState = {}, profile } = contract;
    if (typeof name !== 'string' || !name) fail('invalid-option', 'A contract needs a name');
    this.name = name;
    this.profile = resolveOptions({ profile }).profile;
    for (const name of Object.keys(states))
      this.states.set(name, { name, calls: new Map(), events: new Map() });
    this.start = this.stateNamed(start);
    for (const state of this.states.values()) {
      this.add(state, anyState, 'anyState');
      this.add(state, states[state.name], `The state ${quote(state.name)}`);
    }
  }

  stateNamed(name: string): State {
    return (
      this.states.get(name) ?? fail('invalid-option', `The contract has no state ${quote(String(name))}`)
    );
  }

  private add(state: State, rules: StateRules, where: string): void {
    checkMembers(rules, where, 'calls', 'events');
    for (const [name, rule] of Object.entries(rules.calls ?? {})) {
      checkMembers(rule, `The call ${quote(name)}`, 'input', 'output', 'next');
      const [input, output] = [rule.input, rule.output].map((schema) => schemaOf({ schema }));
      const next = rule.next === undefined ? undefined : this.stateNamed(rule.next).name;
      state.calls.set(name, { input, output, next });
      this.callNames.add(name);
      if (next !== undefined) this.changingCalls.add(name);
    }
    for (const [name, schema] of Object.entries(rules.events ?? {})) {
      state.events.set(
        name,
        schemaOf({ schema }) ?? fail('invalid-option', `The event ${quote(name)} needs a schema`),
      );
      this.eventNames.add(name);
    }
  }
}

const known = new WeakMap<Contract, Rules>();

export function rulesOf(contract: Contract): Rules {
  const rules = known.get(contract) ?? new Rules(contract);
  known.set(contract, rules);
  return rules;
}

/**
 * Checks a contract, and keeps its exact type for `serveContract` and `connectContract`.
 *
 * @example
 * const chat = defineContract({
 *   name: 'chat/1',
 *   start: 'anonymous',
 *   states: {
 *     anonymous: { calls: { login: { input: Credentials, output: User, next: 'ready' } } },
 *     ready: { calls: { say: { input: Text } }, events: { said: Message } },
 *   },
 * });
 */
export function defineContract<const Given extends Contract>(
  contract: Given & Contract<NoInfer<StateOf<Given>>>,
): Given {
  rulesOf(contract);
  return contract;
}
