// Each way of writing, against the last release. It has more heats than the other suites, since the differences are small.
import { ALL_SETS, setNamed } from '../data.js';
import { printComparison } from '../measure.js';
import { race, twinOf } from '../race.js';
import { contenders as routes } from './streaming.js';
import { contenders as codecs } from './whole.js';

const SETS = [...ALL_SETS, setNamed('football')];

const encodingIn = (codec) => (set) => ({ write: codecs[codec](set).encode });
const OURS = {
  '`encode`': encodingIn('BED'),
  'rich `encode`': encodingIn('BED rich'),
  'columns `encode`': encodingIn('BED columns'),
  '`encodeStream` of a cursor': routes['`encodeStream` of a cursor'],
  'Tokens to bytes': routes['tokens to bytes'],
};

export const contenders = { ...OURS, 'JSON Lines': routes.copy };
export const ours = Object.keys(OURS);

export default async function writer() {
  const results = await race(import.meta.url, SETS, { heatCount: 4 });
  const times = results.map(({ write, copy }) => ({ ...write, ...copy }));
  const speed = (name, peer) => times.map((time) => time[peer] / time[name]);
  printComparison('Writing', SETS, [
    ...ours.map((name) => [name, 'the last release', speed(name, twinOf(name)), { min: 0.95 }]),
    ['Tokens to bytes', 'JSON Lines', speed('Tokens to bytes', 'JSON Lines')],
  ]);
}
