import { readLive } from '/bed-codec/live/index.js';
import { byId, tableRow } from './dom.js';

const LISTS = ['airports', 'routes', 'delays'];
let loading;

async function load(url) {
  loading?.abort();
  loading = new AbortController();
  const { signal } = loading;
  const start = performance.now();
  const say = (id, text, isError = false) => {
    if (!signal.aborted) Object.assign(byId(id), { textContent: text, className: isError ? 'error' : '' });
  };
  const sayError = (id) => (error) => say(id, error.data ?? error.message, true);

  async function fill(name, rows) {
    for await (const row of rows) byId(name).append(tableRow(row.name, row.figure.toLocaleString('en')));
    say(`${name}-state`, `Complete after ${((performance.now() - start) / 1000).toFixed(1)} s`);
  }

  function showSummary({ count, late }) {
    say(
      'summary',
      `${count.toLocaleString('en')} flights, of which ${Math.round((100 * late) / count)}% were over 15 minutes late`,
    );
  }

  say('summary', 'Loading…');
  for (const name of LISTS) {
    byId(name).replaceChildren();
    say(`${name}-state`, 'Loading…');
  }
  try {
    const page = await readLive(await fetch(url, { signal, cache: 'no-store' }), { signal });
    page.summary.then(showSummary, sayError('summary'));
    for (const name of LISTS) fill(name, page[name]).catch(sayError(`${name}-state`));
  } catch (error) {
    sayError('summary')(error);
    for (const name of LISTS) say(`${name}-state`, 'Not loaded', true);
  }
}

byId('reload').addEventListener('click', () => load('/api/dashboard'));
byId('fail').addEventListener('click', () => load('/api/dashboard?fail'));
load('/api/dashboard');
