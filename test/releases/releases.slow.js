// Holds today's code to each release, which is built from git history.

import { dirname } from 'node:path';
import * as today from 'bed-codec';
import { columns } from 'bed-codec/columns';
import { trainDictionary } from 'bed-codec/dictionary';
import { bedFetch, bedResponse, readBed } from 'bed-codec/http';
import { readRows } from 'bed-codec/ingest';
import * as json from 'bed-codec/json';
import { withBed } from 'bed-codec/lite';
import * as richEntry from 'bed-codec/rich';
import fc from 'fast-check';
import { describe, expect, onTestFinished, test } from 'vitest';
import { WebSocket, WebSocketServer } from 'ws';
import { serve } from '../../examples/serve.js';
import {
  buildRelease,
  FIRST,
  importRelease,
  LAST,
  RELEASES,
  WITH_CHECKPOINTS,
  WITH_COLUMNS,
} from '../../scripts/releases.js';
import { checkAsync } from '../support/arbitraries.js';
import { order, orders } from '../support/dictionaries.js';
import { ALL_SERVERS, VALUE } from '../support/dictionary-servers.js';
import { range } from '../support/edges.js';
import { collect, tokensOf } from '../support/helpers.js';
import { served } from '../support/http.js';
import { anExport, FORMATS, rowsIn } from '../support/imports.js';
import { LARGE_INTEGERS } from '../support/large-integers.js';
import { blocks, checkExample, checkSession, examplesIn } from '../support/pages.js';
import { releasedSamples } from '../support/released.js';
import { orderChecker, socketPlan } from '../support/socket-order.js';
import { play } from '../support/socket-plans.js';
import { damaged, tokenCase, tokenOutcomes } from '../support/token-outcomes.js';
import { describeValue } from '../support/typed.js';

const { rich } = richEntry;
const TODAY = { ...today, ...json, ...richEntry, columns, readRows };
const DICTIONARY = trainDictionary(orders(20));

/** The first release's examples take a server of pages, and one that echoes, for granted. */
async function givenByFirst() {
  const first = { rows: [{ id: 1 }, { id: 2 }], next: new today.BedLink('/2', 'next') };
  const { url, server, close } = await serve(({ url }) =>
    bedResponse(url.endsWith('/2') ? { rows: [{ id: 3 }] } : first),
  );
  new WebSocketServer({ server }).on('connection', (socket) =>
    socket.on('message', (data) => socket.send(data)),
  );
  onTestFinished(close);
  return `import { WebSocket } from 'ws'; const url = '${url}'; const echoUrl = url.replace('http', 'ws');\n`;
}

describe.each(RELEASES)('the programs in the pages of %s still run', (commit) => {
  const root = dirname(buildRelease(commit));
  test.each(examplesIn(root))('%s, example %s', async (_page, _number, code, loader) =>
    checkExample((commit === FIRST ? await givenByFirst() : '') + code, loader),
  );
  test.each(blocks('console', root))('%s, session %d', (_page, _number, session) => checkSession(session));
});

describe.each(Object.keys(releasedSamples(TODAY)))('the sample %s', (name) => {
  function check(writer, reader) {
    const { options, values } = releasedSamples(reader)[name];
    const written = releasedSamples(writer)[name].write();
    const bytes = name.endsWith('.json') ? reader.jsonToBed(written, { ...options, typed: true }) : written;
    const found = values.length > 1 ? [...reader.decodeAll(bytes, options)] : [reader.decode(bytes, options)];
    expect(describeValue(found, options.canonical)).toBe(describeValue(values, options.canonical));
  }

  test('opens today, as the last release writes it', async () => check(await importRelease(LAST), TODAY));
  test('opens in the last release, as it is written today', async () =>
    check(TODAY, await importRelease(LAST)));
});

describe('the release before dictionaries', () => {
  test('reads large integers in blocks', async () => {
    const release = await importRelease(WITH_COLUMNS);
    for (const numbers of Object.values(LARGE_INTEGERS).flat()) {
      const bytes = today.encode(numbers, { profile: columns });
      expect(release.decode(bytes, { profile: release.columns })).toEqual(numbers);
    }
  });

  test('refuses a message that names one', async () => {
    const release = await importRelease(WITH_COLUMNS);
    for (const profile of [undefined, release.rich, release.columns])
      for (const value of [1, order(1)]) {
        const bytes = today.encode(value, { profile: rich, dictionaries: [DICTIONARY] });
        expect(() => release.decode(bytes, { profile })).toThrow(release.BedError);
      }
  });
});

describe.each(RELEASES.slice(1))('over HTTP, %s', (commit) => {
  test.each(ALL_SERVERS)('gets the value from %s, which has a dictionary', async (_, start) => {
    const release = await importRelease(commit);
    const url = await start({ dictionaries: [DICTIONARY] });
    const old = { profile: release.rich, json: true };
    expect(await release.readBed(await release.bedFetch(url, old), old)).toEqual(VALUE);
  });

  test("answers today's client in BED, and can read what it sends", async () => {
    const release = await importRelease(commit);
    const old = { profiles: [release.rich] };
    const url = await served(async (request) =>
      release.negotiate(request, request.method === 'GET' ? VALUE : await release.readBed(request, old), old),
    );
    const options = { profile: rich, dictionaries: [DICTIONARY] };
    for (const init of [options, { ...options, method: 'POST', value: VALUE }]) {
      const response = await bedFetch(url, init);
      expect(response.headers.get('content-type')).toMatch(/^application\/x-bed/);
      expect(await readBed(response, options)).toEqual(VALUE);
    }
    expect(await (await withBed(fetch, { dictionaries: [DICTIONARY] })(url)).json()).toEqual(VALUE);
  });
});

test('tokens, good or damaged, give the values, bytes and errors that they gave in the last release', async () => {
  const release = await importRelease(LAST);
  await checkAsync(3000, tokenCase, async ({ input: { value, isRich }, edits, options }) => {
    const profile = isRich ? rich : undefined;
    const tokens = damaged(
      tokensOf(today.encode([value, [value].values()], { profile }), { profile }),
      edits,
    );
    expect(await tokenOutcomes(today, [tokens], { ...options, profile })).toEqual(
      await tokenOutcomes(release, [tokens], { ...options, profile: profile && release.rich }),
    );
  });
});

test("the last release reads all that today's sockets send", async () => {
  const release = await importRelease(LAST);
  const read = (bytes, { profile, symbolScope }) =>
    release.decodeAll(bytes, { profile: release[profile], symbolScope });
  await checkAsync(200, socketPlan, await orderChecker((url, plan) => play(WebSocket, url, plan), read));
});

describe('the release that first wrote checkpoints', () => {
  function batchesIn(library, bytes, { profile, ...options }) {
    const own = profile && (profile === rich ? library.rich : library.columns);
    return collect(library.readRows(new Blob([bytes]), { ...options, profile: own }));
  }
  const checkpointsIn = async (...parameters) =>
    (await batchesIn(...parameters)).map((batch) => batch.checkpoint);

  test("opens today's checkpoints, and today's reader opens its own", async () => {
    const release = await importRelease(WITH_CHECKPOINTS);
    await checkAsync(600, anExport, fc.nat(), async ({ format, paths, bytes, rows }, pick) => {
      const options = { ...FORMATS[format], ...paths, batch: 3 };
      const describe = (value) => describeValue(value, options.canonical);
      for (const [writer, reader] of [
        [release, TODAY],
        [TODAY, release],
      ]) {
        const all = await batchesIn(writer, bytes, options);
        const before = all.slice(0, 1 + (pick % all.length));
        const after = await batchesIn(reader, bytes, { ...options, from: before.at(-1).checkpoint });
        const found = after.flatMap((batch) => batch.rows.map((row) => [row, batch.context]));
        expect(found.map(describe)).toEqual(rows.slice(rowsIn(before).length).map(describe));
      }
    });
  });

  test('refuses a checkpoint of version 2', async () => {
    const release = await importRelease(WITH_CHECKPOINTS);
    const bytes = today.encode({ rows: [1, 2] });
    const [from] = await checkpointsIn(TODAY, bytes, { select: { rows: '$.rows[*]' }, batch: 1 });
    expect(() => release.readRows(new Blob([bytes]), { select: '$.rows[*]', from })).toThrow(/later version/);
  });

  test('wrote the same text for each position', async () => {
    const release = await importRelease(WITH_CHECKPOINTS);
    await checkAsync(600, anExport, async ({ format, paths: { select }, bytes }) => {
      const options = { ...FORMATS[format], select, batch: 3 };
      expect(await checkpointsIn(TODAY, bytes, options)).toEqual(
        await checkpointsIn(release, bytes, options),
      );
    });
  });

  test.each([undefined, rich, columns])(
    'wrote the same text for a growing table and a large context, in profile %#',
    async (profile) => {
      const release = await importRelease(WITH_CHECKPOINTS);
      const rows = range(9000, (id) => ({
        id,
        [`key ${id >> 3}`]: `text ${id >> 1}`,
        at: new Date(id >> 2),
      }));
      const days = range(3, (day) => ({ note: 'é'.repeat(3000) + 'x'.repeat(day), rows }));
      const bytes = today.encode({ days }, { profile });
      const options = {
        profile,
        select: '$.days[*].rows[*]',
        context: { note: '$.days[*].note' },
        batch: 211,
      };
      const [ours, theirs] = [
        await checkpointsIn(TODAY, bytes, options),
        await checkpointsIn(release, bytes, options),
      ];
      expect([ours.length, ours.findIndex((text, index) => text !== theirs[index])]).toEqual([
        theirs.length,
        -1,
      ]);
    },
  );
});
