// Data of other kinds than the five sets.
import { PLAIN_PEERS, RECORD_PEERS } from '../codecs.js';
import { OTHER_SETS } from '../data.js';
import { IS_QUICK, min, printTable, times } from '../measure.js';
import { race } from '../race.js';
import { releaseRowsOf } from './whole.js';

export default async function otherData() {
  const results = await race(new URL('./whole.js', import.meta.url).href, OTHER_SETS, { heatCount: 1 });
  const against = (figures, ours, candidates) => {
    const peers = candidates.filter((peer) => peer in figures);
    if (!peers.length) return '';
    const winner = peers.find((peer) => figures[peer] === min(figures, peers));
    const ratio = figures[winner] / figures[ours];
    return times(ratio) + (ratio < 1 && peers.length > 1 ? ` (${winner})` : '');
  };
  const rows = results.map(({ decode, encode }, index) => [
    OTHER_SETS[index].name,
    ...[decode, encode].map((figures) => against(figures, 'BED', ['JSON'])),
    ...[decode, encode].map((figures) => against(figures, 'BED', PLAIN_PEERS)),
    against(decode, 'BED rich', RECORD_PEERS),
    against(encode, 'BED rich', RECORD_PEERS),
  ]);
  const header = [
    '',
    '`decode`, JSON',
    '`encode`, JSON',
    '`decode`, best plain peer',
    '`encode`, same',
    'rich `decode`, best record mode',
    'rich `encode`, same',
  ];
  printTable('Other data', header, rows);
  if (IS_QUICK) return;
  const releaseRows = releaseRowsOf(results);
  printTable(
    'Other data, against the last release',
    ['', ...releaseRows.map(({ work }) => work)],
    OTHER_SETS.map(({ name }, index) => [name, ...releaseRows.map(({ ratios }) => times(ratios[index]))]),
  );
}
