// Finds the least value of each limit that lets a message through, and holds every route to docs/limits.md.
import { BedError, BedLink, decode, decodeStream, encode, pick } from 'bed-codec';
import { cached, rich } from 'bed-codec/rich';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { checkAsync, cuts } from '../../support/arbitraries.js';
import { ascii, range } from '../../support/edges.js';
import { cutAt, errorOf, inPieces, streamOf, tokensOf } from '../../support/helpers.js';
import { PROFILES } from '../../support/round-trip.js';
import { BYTE_READERS, TOKEN_READERS, useSockets, WRITERS, withSources } from '../../support/routes.js';

useSockets();

const text = fc.constantFrom(0, 1, 7, 40, 301).map(ascii);
const { item } = fc.letrec((tie) => ({
  item: fc.oneof(
    { maxDepth: 3 },
    fc.constantFrom(null, true, 7, 70_000, 0.5),
    text,
    fc.uint8Array({ maxLength: 9 }),
    text.map((href) => new BedLink(href)),
    fc.array(tie('item'), { maxLength: 3 }),
    fc.dictionary(fc.constantFrom('a', 'id', 'name', ascii(40)), tie('item'), { noNullPrototype: true }),
  ),
}));
const message = fc.oneof(
  { weight: 5, arbitrary: fc.array(item, { minLength: 1, maxLength: 4 }) },
  item.map((part) => range(130, (id) => ({ id, part: id % 64 ? 'shared' : part }))),
);

const isObject = (value) => value?.constructor === Object;
const isContainer = (value) => Array.isArray(value) || isObject(value);
const childrenOf = (value) => (isContainer(value) ? Object.values(value) : []);
const sum = (numbers) => numbers.reduce((total, number) => total + number, 0);
const max = (numbers) => Math.max(0, ...numbers);

const depthOf = (value) => (isContainer(value) ? 1 + max(childrenOf(value).map(depthOf)) : 0);
const itemsIn = (value) => sum(childrenOf(value).map((child) => 1 + itemsIn(child)));
const longestLinkIn = (value) => value?.href?.length ?? max(childrenOf(value).map(longestLinkIn));

function keyBytesOf(value) {
  if (!isObject(value)) return max(childrenOf(value).map(keyBytesOf));
  let held = 0;
  return max(
    Object.entries(value).map(([key, child]) => {
      held += key.length + 32;
      return held + keyBytesOf(child);
    }),
  );
}

/** What a value counts where it is built from tokens, which have no encoded size. */
function tokenBytesOf(value) {
  if (!isContainer(value)) return 1 + ((value?.href ?? value)?.length ?? 0);
  return 1 + sum(childrenOf(value).map((child) => tokenBytesOf(child) + (isObject(value) ? 1 : 0)));
}

const definitionsIn = (bytes) => tokensOf(bytes).filter(({ type }) => type === 'symbolDef').length;

/** Each gives the threshold that the page implies, or undefined where that depends on what the writer shared. */
const DOCUMENTED = {
  maxDepth: depthOf,
  maxValueItems: itemsIn,
  maxLinkBytes: longestLinkIn,
  maxKeyBytes: keyBytesOf,
  maxMessageBytes: (_, bytes, profile) => (profile ? undefined : bytes.length),
  maxValueBytes: (_, bytes, profile) => (profile ? undefined : bytes.length),
  maxSymbols: (_, bytes) => definitionsIn(bytes) && definitionsIn(bytes) + 2,
  maxCacheBytes: (_, _bytes, profile) => (profile ? undefined : 0),
};

const ONE_MESSAGE_READERS = {
  decode: (chunks, options) => decode(Buffer.concat(chunks), options),
  decodeStream: (chunks, options) => decodeStream(streamOf(chunks), options),
  pick: (chunks, options) => pick(Buffer.concat(chunks), '$', options),
};

async function passes(action, limit) {
  try {
    await action();
    return true;
  } catch (error) {
    if (!(error instanceof BedError && error.message.startsWith(`Over ${limit} `))) throw error;
    return false;
  }
}

async function thresholdOf(limit, action) {
  let [low, high] = [0, 2 ** 20];
  while (low < high) {
    const middle = (low + high) >> 1;
    if (await passes(() => action({ [limit]: middle }), limit)) high = middle;
    else low = middle + 1;
  }
  return low;
}

/** Each route must pass at the threshold, and refuse just under it. */
async function expectThreshold(routes, input, options, limit, threshold) {
  for (const [name, route] of Object.entries(routes)) {
    const passesAt = (value) => passes(() => route(input, { ...options, [limit]: value }), limit);
    expect([await passesAt(threshold), threshold > 0 && (await passesAt(threshold - 1))], name).toEqual([
      true,
      false,
    ]);
  }
}

const drawn = fc.record({
  value: message,
  profile: fc.constantFrom(...Object.values(PROFILES)),
  hasSources: fc.boolean(),
  chunkSize: fc.constantFrom(undefined, 4),
  places: cuts,
});

describe.each(Object.keys(DOCUMENTED))('%s', (limit) => {
  test('refuses a message at the same value on every route, which is the one that the page gives', () =>
    checkAsync(25, fc.noBias(drawn), async ({ value, profile, hasSources, chunkSize, places }) => {
      const bytes = encode(hasSources ? withSources(value, !!profile, false) : value, { profile });
      const [chunks, options] = [cutAt(bytes, places), { profile, chunkSize }];
      const threshold = await thresholdOf(limit, (limits) => decode(bytes, { ...options, ...limits }));
      expect(threshold).toBe(DOCUMENTED[limit](value, bytes, profile) ?? threshold);
      await expectThreshold({ ...BYTE_READERS, ...ONE_MESSAGE_READERS }, chunks, options, limit, threshold);
      const forTokens = limit === 'maxValueBytes' ? tokenBytesOf(value) : threshold;
      await expectThreshold(TOKEN_READERS, chunks, options, limit, forTokens);
      if (limit === 'maxDepth') await expectThreshold(WRITERS, [value], options, limit, threshold);
    }));
});

test('maxExpansion refuses a message at the same value on every route', async () => {
  const shared = cached(new Uint8Array(2 ** 14));
  const bytes = encode(Array(1100).fill(shared), { profile: rich });
  const options = { profile: rich, select: '$[0]' };
  // Each use stands for the binary with its header, and the last of them ends the message.
  const threshold = Math.ceil((1099 * (2 ** 14 + 3) - 2 ** 24) / bytes.length);
  await expectThreshold(
    { ...BYTE_READERS, ...TOKEN_READERS },
    inPieces(bytes, 5000),
    options,
    'maxExpansion',
    threshold,
  );
});

test("each key of a record counts a byte toward a message's size", () => {
  const bytes = encode(Array(50).fill({ a: 1, b: 2, c: 3, d: 4 }), { profile: rich });
  const maxMessageBytes = bytes.length + 50 * 4;
  expect(decode(bytes, { profile: rich, maxMessageBytes })).toHaveLength(50);
  expect(errorOf(() => decode(bytes, { profile: rich, maxMessageBytes: maxMessageBytes - 1 })).code).toBe(
    'limit',
  );
});
