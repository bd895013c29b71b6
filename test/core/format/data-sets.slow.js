// Every JSON data set among the dev dependencies comes back, in every profile and through both readers.
import { readdirSync, readFileSync } from 'node:fs';
import { isDeepStrictEqual } from 'node:util';
import { decode, encode } from 'bed-codec';
import * as lite from 'bed-codec/lite';
import { expect, test } from 'vitest';
import { ROOT } from '../../support/processes.js';
import { PROFILES } from '../../support/round-trip.js';

test.each([
  '@octokit/fixtures',
  '@octokit/webhooks-examples',
  '@readme/oas-examples',
  'emojibase-data',
  'vega-datasets',
  'world-countries',
])('the data set %s round-trips', (name) => {
  const folder = `${ROOT}/node_modules/${name}`;
  const files = readdirSync(folder, { recursive: true }).filter((file) => file.endsWith('.json'));
  const changed = files.flatMap((file) => {
    const value = JSON.parse(readFileSync(`${folder}/${file}`, 'utf8'));
    return Object.entries(PROFILES).flatMap(([label, profile]) => {
      const bytes = encode(value, { profile });
      const copies = [decode(bytes, { profile }), lite.decode(bytes)];
      return copies.every((copy) => isDeepStrictEqual(copy, value)) ? [] : `${file} in ${label}`;
    });
  });
  expect(files.length).toBeGreaterThan(1);
  expect(changed).toEqual([]);
});
