// Any contract and any burst, over real sockets, against a model that takes the calls one at a time.
import { once } from 'node:events';
import { setImmediate } from 'node:timers/promises';
import { connectContract, defineContract, emitTo, serveContract } from 'bed-codec/contract';
import { bedSocket } from 'bed-codec/websocket';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { WebSocket } from 'ws';
import { checkAsync, standardValue } from '../../support/arbitraries.js';
import { socketServer } from '../../support/contracts.js';
import { sleep } from '../../support/helpers.js';

const STATES = ['a', 'b', '__proto__'];
const NAMES = ['one', 'two', 'three', 'toString', '__proto__'];
const PAUSES = [() => {}, () => setImmediate(), () => sleep(2)];

/** It takes `{ id }` unless that is marked as bad, and strips all else. */
function schema(pause) {
  const check = (value) =>
    Number.isInteger(value?.id) && !value.isBad
      ? { value: { id: value.id } }
      : { issues: [{ message: 'No' }] };
  return {
    '~standard': { validate: (value) => (pause ? PAUSES[pause]().then(() => check(value)) : check(value)) },
  };
}

const aName = fc.constantFrom(...NAMES);
const aPause = fc.constantFrom(0, 0, 1, 2);
const table = (value, minLength) =>
  fc.array(fc.tuple(aName, value), { minLength, maxLength: 5 }).map(Object.fromEntries);
const aRule = fc.record({
  input: aPause.map(schema),
  output: aPause.map(schema),
  next: fc.constantFrom(undefined, undefined, ...STATES),
});
const aState = fc.record({ calls: table(aRule, 2), events: table(aPause.map(schema), 1) });
const aContract = fc
  .tuple(aState, aState, aState, fc.option(aState, { freq: 2, nil: undefined }))
  .map((states) => ({
    name: 'any',
    start: 'a',
    states: Object.fromEntries(STATES.map((name, index) => [name, states[index]])),
    anyState: states[3],
  }));

const aCall = fc.record({
  name: fc.oneof({ weight: 9, arbitrary: aName }, fc.constantFrom('constructor', '')),
  outcome: fc.constantFrom(...Array(7).fill('result'), 'bad input', 'throw', 'bad output'),
  pause: aPause,
  emits: fc.array(aName, { maxLength: 2 }),
  abortAfter: fc.option(aPause, { freq: 2 }).chain((pause) => fc.constantFrom(null, null, pause)),
  pauseAfter: fc.constantFrom(0, 0, 0, 1, 2),
});
const aPlan = fc.record({
  contract: aContract,
  calls: fc.array(aCall, { minLength: 3, maxLength: 14 }),
  maxRunningCalls: fc.constantFrom(1, 3, 64),
  closer: fc.constantFrom('nobody', 'nobody', 'nobody', 'nobody', 'client', 'server', 'network'),
});

function ruleIn({ states, anyState }, state, kind, name) {
  const owner = [states[state], anyState].find((rules) => rules && Object.hasOwn(rules[kind], name));
  return owner?.[kind][name];
}

/** Serves a plan, and notes each run of a handler. */
function serve(socket, { contract, calls, maxRunningCalls }) {
  const runs = [];
  let running = 0;
  const emit = (peer, name) => {
    if (STATES.some((state) => ruleIn(contract, state, 'events', name)))
      emitTo([peer], name, { id: 0, secret: 1 });
  };
  const handlerOf =
    (name) =>
    async (input, { peer }) => {
      const { outcome = 'result', pause = 0, emits = [] } = calls[input?.id] ?? {};
      const run = { name, input, states: [peer.state], running: ++running };
      runs.push(run);
      await PAUSES[pause]();
      for (const event of emits) emit(peer, event);
      run.states.push(peer.state);
      running--;
      if (outcome === 'throw') throw new Error('secret');
      return { id: input.id, isBad: outcome === 'bad output', secret: 1 };
    };
  const handlers = Object.fromEntries(NAMES.map((name) => [name, handlerOf(name)]));
  const peer = serveContract(socket, defineContract(contract), handlers, { maxRunningCalls, onError() {} });
  // Events also come from outside any call, at any moment.
  const timer = setInterval(() => NAMES.map((name) => emit(peer, name)), 1);
  peer.closed.then(() => clearInterval(timer));
  return { peer, runs, socket };
}

/** Each call is judged in the state that the calls before it have left. One that was aborted may or may not have run. */
function modelOf({ contract, calls, maxRunningCalls }, runs, isCut) {
  let state = contract.start;
  const steps = calls.map(({ name, outcome, abortAfter }, id) => {
    const rule = ruleIn(contract, state, 'calls', name);
    const own = runs.filter((run) => run.input.id === id);
    const isAllowed = !!rule && outcome !== 'bad input';
    const hasRun = isAllowed && (own.length > 0 || (abortAfter === null && !isCut));
    const within = expect.toSatisfy((count) => count <= maxRunningCalls);
    expect(own).toEqual(hasRun ? [{ name, input: { id }, states: [state, state], running: within }] : []);
    if (!isAllowed) return ['refusal', 'client'];
    if (!hasRun || outcome === 'throw') return ['failure'];
    if (outcome === 'bad output') return ['refusal', 'server'];
    state = rule.next ?? state;
    return ['result', state, { id }];
  });
  return { steps, state };
}

const inputOf = ({ outcome }, id) => ({ id, isBad: outcome === 'bad input', extra: 1 });

async function withServer(check) {
  let plan;
  const { server, url, accepted } = await socketServer((socket) => serve(socket, plan));
  await check(async (given, open) => {
    plan = given;
    const near = open(new WebSocket(url));
    await once(server, 'connection');
    return { near, ...accepted.pop() };
  });
}

test('our client gets what the model says, and no event that its state forbids', () =>
  withServer((connect) =>
    checkAsync(600, aPlan, async (plan) => {
      const { contract, calls, closer } = plan;
      const {
        near: client,
        peer,
        runs,
        socket,
      } = await connect(plan, (own) => connectContract(own, contract));
      const events = [];
      for (const name of NAMES.filter((each) =>
        STATES.some((state) => ruleIn(contract, state, 'events', each)),
      ))
        client.on(name, (value) => events.push([!!ruleIn(contract, client.state, 'events', name), value]));
      const outcomes = [];
      for (const [id, call] of calls.entries()) {
        const controller = new AbortController();
        outcomes.push(
          client.call(call.name, inputOf(call, id), controller).then(
            (output) => ['result', output],
            (error) => [error.code ?? error, error.blame],
          ),
        );
        if (call.abortAfter !== null)
          Promise.resolve(PAUSES[call.abortAfter]()).then(() => controller.abort('aborted'));
        await PAUSES[call.pauseAfter]();
      }
      const close = { client: client.close, server: peer.close, network: () => socket.terminate() }[closer];
      close?.();
      const found = await Promise.all(outcomes);
      // A refusal of a call that may change the state comes only after all the earlier answers.
      if (!close) for (const name of NAMES) await client.call(name).catch(() => {});
      await vi.waitUntil(() => runs.every(({ states }) => states.length === 2), { interval: 1 });
      const { steps, state } = modelOf(plan, runs, !!close);
      for (const [id, [kind, first, output]] of steps.entries()) {
        const expected = {
          result: ['result', output],
          refusal: ['contract', first],
          failure: ['remote', undefined],
        }[kind];
        const excuses = [
          close && ['closed', undefined],
          calls[id].abortAfter !== null && ['aborted', undefined],
        ];
        expect([expected, ...excuses]).toContainEqual(found[id]);
      }
      if (!close) expect([client.state, peer.state]).toEqual([state, state]);
      client.close();
      await Promise.all([client.closed, peer.closed]);
      expect(events).toEqual(events.map(() => [true, { id: 0 }]));
    }),
  ));

const HELLO = ['hello', 'any', 'application/x-bed'];
const openBare = (socket) => bedSocket(socket, { symbolScope: 'message' });

test('a bare socket gets exactly one answer to each call, and nothing that a schema strips', () =>
  withServer((connect) =>
    checkAsync(600, aPlan, async (plan) => {
      const { near, runs } = await connect(plan, openBare);
      near.send(HELLO);
      for (const [id, call] of plan.calls.entries()) {
        near.send(['call', id, call.name, inputOf(call, id)]);
        if (call.abortAfter !== null) near.send(['abort', id]);
        await PAUSES[call.pauseAfter]();
      }
      const answers = [];
      let state = 'a';
      for await (const [kind, subject, ...rest] of near.readable) {
        if (kind === 'result') [state] = rest;
        if (kind === 'event')
          expect([!!ruleIn(plan.contract, state, 'events', subject), ...rest]).toEqual([true, { id: 0 }]);
        else if (
          kind !== 'hello' &&
          answers.push([subject, kind, ...rest.slice(0, kind === 'refusal' ? 1 : 2)]) === plan.calls.length
        )
          setTimeout(near.close, 3);
      }
      const { steps } = modelOf(plan, runs, false);
      expect(answers.sort(([left], [right]) => left - right)).toEqual(steps.map((step, id) => [id, ...step]));
    }),
  ));

const aPiece = fc.oneof(standardValue, aName, fc.nat(3), fc.constant({ id: 99, more: 1 }));
const aMessage = fc.oneof(
  standardValue,
  fc
    .tuple(fc.constantFrom('call', 'abort', 'hello', 'result', 'event'), fc.array(aPiece, { maxLength: 4 }))
    .map(([kind, rest]) => [kind, ...rest]),
  { weight: 6, arbitrary: fc.tuple(fc.constant('call'), fc.nat(50), aName, aPiece) },
);

test('any values at all reach only handlers that may have them, and anything that is no call closes the socket', () =>
  withServer((connect) =>
    checkAsync(
      600,
      aContract,
      fc.boolean(),
      fc.array(aMessage, { maxLength: 8 }),
      async (contract, isGreeted, messages) => {
        const { near, runs } = await connect({ contract, calls: [] }, openBare);
        try {
          for (const message of [...(isGreeted ? [HELLO] : []), ...messages, 'no call']) {
            near.send(message);
            await sleep(1);
          }
        } catch (error) {
          expect(error.code).toBe('closed');
        }
        expect(await near.closed).toEqual({
          closeCode: 1008,
          reason: expect.stringMatching(/^(Expected a|The id)/),
        });
        for (const { name, input, states } of runs)
          expect([isGreeted, !!ruleIn(contract, states[0], 'calls', name), Object.keys(input)]).toEqual([
            true,
            true,
            ['id'],
          ]);
      },
    ),
  ));
