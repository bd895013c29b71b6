// Any value, timing, failure and cut, read in any way. What arrives is compared with what the sources were to give.
import { Readable } from 'node:stream';
import { setImmediate } from 'node:timers/promises';
import { BedError, deferred } from 'bed-codec';
import { columns } from 'bed-codec/columns';
import { encodeLive, readLive } from 'bed-codec/live';
import { rich } from 'bed-codec/rich';
import fc from 'fast-check';
import { expect, test, vi } from 'vitest';
import { STANDARD } from '../../../src/core/model/profile.js';
import {
  checkAsync,
  cuts,
  edits,
  mutate,
  richValue,
  standardValue,
  word,
} from '../../support/arbitraries.js';
import { range } from '../../support/edges.js';
import { collect, cutAt, inPieces, join, sleep, streamOf } from '../../support/helpers.js';
import { outcomeOf } from '../../support/live.js';
import { describeValue } from '../../support/typed.js';

const PROFILES = { standard: STANDARD, rich, columns };
const PAUSES = [() => {}, () => setImmediate(), () => sleep(2)];
const SINGLE = ['promise', 'thenable', 'deferred'];

/** Rows that cannot be written, each for a reason of its own. */
const BAD_ROWS = {
  function: () => ({ id: 1, bad() {} }),
  surrogate: () => ({ id: 1, text: '\ud800' }),
  promise: () => ({ id: 1, more: [Promise.reject(new Error('nested'))] }),
  getter: () => ({
    id: 1,
    list: [{ deep: 1 }],
    inner: {
      first: [2],
      get bad() {
        throw new Error('getter');
      },
    },
  }),
};

class Plan {
  constructor(members) {
    Object.assign(this, members);
  }
}

function aPlan(value) {
  const table = (count) => range(count, (id) => ({ id, text: `row ${id % 7}`, list: [{ deep: id }] }));
  return fc
    .record({
      source: fc.constantFrom(...SINGLE, 'generator', 'async', 'async', 'stream', 'node', 'blob'),
      rows: fc.oneof(fc.array(value, { maxLength: 5 }), fc.constantFrom(40, 300, 300, 5500).map(table)),
      fault: fc.constantFrom(...Array(6).fill(undefined), 'throw', 'throw', ...Object.keys(BAD_ROWS)),
      faultAt: fc.nat(),
      pauses: fc.array(fc.nat(2), { maxLength: 4 }),
      reading: fc.constantFrom('at once', 'at once', 'slowly', 'last', 'cancel', 'never'),
      stopAt: fc.nat(50),
    })
    .map((members) => new Plan(members));
}

function aPage(profile) {
  const value = profile === 'standard' ? standardValue : richValue;
  const { tree } = fc.letrec((tie) => ({
    tree: fc.oneof(
      { maxDepth: 3 },
      aPlan(value),
      fc.oneof(value, aPlan(value)),
      fc.array(tie('tree'), { maxLength: 4 }),
      fc.array(fc.tuple(word, tie('tree')), { maxLength: 4 }).map(Object.fromEntries),
    ),
  }));
  return fc.record({ profile: fc.constant(profile), tree: fc.tuple(tree, tree) });
}

const anyPage = fc.oneof(...['standard', 'rich', 'columns', 'columns'].map(aPage));

/** Gives the source for a plan, the items that it has, and the count of those that come before its fault. */
function sourceOf({ source, rows, fault, faultAt, pauses }, openSources) {
  if (source === 'blob') {
    const bytes = Uint8Array.from(range(rows.length * 30));
    return { source: new Blob(inPieces(bytes, 70_000)), items: [...bytes] };
  }
  const items = SINGLE.includes(source) ? [rows] : rows;
  const good = fault ? items.slice(0, faultAt % (items.length + (SINGLE.includes(source) ? 0 : 1))) : items;
  // A Node stream takes null for its end, and drops what it holds when it fails.
  const isNode = source === 'node' && !fault && !items.includes(null);
  function* all() {
    const token = {};
    openSources.add(token);
    try {
      yield* good;
      if (fault === 'throw') throw new Error('secret');
      if (fault) yield BAD_ROWS[fault]();
    } finally {
      openSources.delete(token);
    }
  }
  async function* paused() {
    let index = 0;
    await PAUSES[pauses[0] ?? 0]();
    for (const item of all()) {
      yield item;
      await PAUSES[pauses[++index] ?? 0]();
    }
  }
  async function first() {
    for await (const item of paused()) return item;
  }
  const makers = {
    promise: first,
    // biome-ignore lint/suspicious/noThenProperty: query builders are such objects
    thenable: () => ({ then: (resolve, reject) => first().then(resolve, reject) }),
    deferred: () => deferred(first),
    generator: all,
    async: paused,
    stream: () => ReadableStream.from(paused()),
    node: () => (isNode ? Readable.from(paused()) : paused()),
  };
  return { source: makers[source](), items: good, fails: !!fault };
}

/** Copies a tree, with what `replace` gives for each plan and its path. */
function replaced(tree, replace, path = []) {
  if (tree instanceof Plan) return replace(tree, path);
  if (Array.isArray(tree)) return tree.map((item, index) => replaced(item, replace, [...path, index]));
  if (Object.getPrototypeOf(tree ?? 0) !== Object.prototype) return tree;
  return Object.fromEntries(
    Object.entries(tree).map(([key, item]) => [key, replaced(item, replace, [...path, key])]),
  );
}

function written({ profile, tree }, openSources = new Set()) {
  const parts = [];
  const value = replaced(tree, (plan, path) => {
    parts.push({ plan, path, ...sourceOf(plan, openSources) });
    return parts.at(-1).source;
  });
  return { parts, body: encodeLive(value, { profile: PROFILES[profile], onError: (_, path) => path }) };
}

/** Passes on `size` bytes in small chunks, and then ends or fails. */
function cutOff(body, size, fails) {
  async function* chunks() {
    let left = size;
    for await (const chunk of body) {
      yield* inPieces(chunk.subarray(0, left), 1 + (size % 5000));
      left -= chunk.length;
      if (left <= 0) break;
    }
    if (fails && left <= 0) throw new Error('reset');
  }
  return ReadableStream.from(chunks());
}

async function readAsPlanned(part, { reading, stopAt }) {
  if (part instanceof Promise || reading === 'at once' || reading === 'last') return outcomeOf(part);
  const outcome = { items: [] };
  const reader = part.getReader();
  try {
    for (let next = await reader.read(); !next.done; next = await reader.read()) {
      if (outcome.items.push(next.value) !== stopAt + 1) continue;
      if (reading === 'cancel') return { ...outcome, isCancelled: true, done: await reader.cancel() };
      await sleep(3);
    }
    return outcome;
  } catch (error) {
    return { ...outcome, error };
  }
}

const aNetwork = fc.record({
  cut: fc.oneof({ weight: 3, arbitrary: fc.constant(undefined) }, fc.nat(600), fc.nat(30_000)),
  fails: fc.boolean(),
  batch: fc.boolean(),
  maxQueuedBytes: fc.constantFrom(undefined, undefined, 0, 3000),
});

test('each part gives all its items in order, or a correct prefix and an error; and every source is closed', () =>
  checkAsync(1200, anyPage, aNetwork, async (page, { cut, fails, batch, maxQueuedBytes }) => {
    const openSources = new Set();
    const { parts, body } = written(page, openSources);
    const value = await readLive(cut === undefined ? body : cutOff(body, cut, fails), {
      batch,
      maxQueuedBytes,
    }).catch((error) => void expect([error.code, cut >= 0]).toEqual(['truncated', true]));
    const at = (path) => path.reduce((owner, step) => owner[step], value);
    async function check({ plan, path, items, fails: hasFault }) {
      const outcome = await readAsPlanned(at(path), plan);
      const isNested = plan.source === 'blob' || (batch && !SINGLE.includes(plan.source));
      const found = isNested ? outcome.items.flatMap((chunk) => [...chunk]) : outcome.items;
      expect(describeValue(found) === describeValue(items.slice(0, found.length))).toBe(true);
      if (outcome.isCancelled) return;
      const { code, path: errorPath, data } = outcome.error ?? {};
      if (outcome.error) expect(errorPath).toEqual(path);
      if (code === 'truncated') expect(cut).toBeDefined();
      else if (code === 'limit') expect([maxQueuedBytes >= 0, plan.reading]).toEqual([true, 'last']);
      else
        expect([found.length, code, data]).toEqual([
          items.length,
          ...(hasFault ? ['remote', path] : [undefined, undefined]),
        ]);
    }
    const planned = (...readings) =>
      value ? parts.filter(({ plan }) => readings.includes(plan.reading)) : [];
    await Promise.all(planned('at once', 'slowly', 'cancel').map(check));
    await Promise.all(planned('last').map(check));
    for (const { path } of planned('never'))
      at(path)
        .cancel?.()
        .catch(() => {});
    if (value) {
      const withMarks = (tree) => describeValue(replaced(tree, () => 'part'));
      for (const { path } of parts)
        Object.defineProperty(at(path.slice(0, -1)), path.at(-1), { value: 'part' });
      expect(withMarks(value)).toBe(withMarks(page.tree));
    }
    await vi.waitFor(() => expect(openSources.size).toBe(0), { interval: 2, timeout: 5000 });
  }));

/** The promises and streams within a value that has been read. */
function partsIn(value) {
  if (value instanceof Promise || value instanceof ReadableStream) return [value];
  const isPlain = Array.isArray(value) || Object.getPrototypeOf(value ?? 0) === Object.prototype;
  return isPlain ? Object.values(value).flatMap(partsIn) : [];
}

test('damaged bytes give values or a BedError, and never a hang', () =>
  checkAsync(1600, anyPage, edits, fc.nat(150), cuts, async (page, changes, headSize, places) => {
    const bytes = join(await collect(written(page).body));
    // Half of the damage falls on the first frames, where the paths are.
    const split = headSize % 2 ? headSize : bytes.length;
    const damaged = join([mutate(bytes.subarray(0, split), changes), bytes.subarray(split)]);
    const { items, error } = await outcomeOf(readLive(streamOf(cutAt(damaged, places))));
    const outcomes = await Promise.all(partsIn(items).map(outcomeOf));
    const errors = [error, ...outcomes.map((outcome) => outcome.error)];
    expect(errors.filter((each) => each !== undefined && !(each instanceof BedError))).toEqual([]);
  }));
