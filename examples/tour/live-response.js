// A client of the dashboard in ../web/dashboard.js. One of its lists is made to fail half-way.
import { readLive } from 'bed-codec/live';

export async function showDashboard(url) {
  const start = performance.now();
  const show = (text) =>
    console.log(`   After ${(performance.now() - start).toFixed().padStart(4)} ms, ${text}`);
  const { summary, ...lists } = await readLive(await fetch(url));

  async function readList([name, list]) {
    const rows = [];
    try {
      for await (const row of list) rows.push(row);
      show(`${name} has all ${rows.length} rows. The first is ${rows[0].name}.`);
    } catch (error) {
      show(`${name} fails with ${rows.length} rows: ${error.data}. The other parts go on.`);
    }
  }
  await Promise.all([
    summary.then(({ count, late }) => show(`the summary says that ${late} of ${count} flights were late.`)),
    ...Object.entries(lists).map(readList),
  ]);
}
