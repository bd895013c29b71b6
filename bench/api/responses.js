// Making a `Response` and reading its bytes, against `Response.json`.
import { bedResponse, negotiate } from 'bed-codec/http';
import { geometricMean, interleave, printTable, takeTurn, times } from '../measure.js';
import { SIZES } from './payloads.js';

const forJson = new Request('http://localhost/', { headers: { accept: 'application/json' } });
const MAKERS = {
  json: (value) => Response.json(value),
  bedResponse: (value) => bedResponse(value),
  negotiate: (value) => negotiate(forJson, value),
};

export default async function responses(payloads) {
  const oneRow = payloads[0].map((pages) => pages.map(({ items }) => items[0]));
  const rows = [];
  for (const [size, sets] of [oneRow, ...payloads].entries()) {
    const results = [];
    for (const values of sets) {
      let count = 0;
      const turnOf = (name) => takeTurn(() => MAKERS[name](values[count++ % values.length]).arrayBuffer());
      results.push(await interleave(Object.keys(MAKERS), turnOf));
    }
    const speeds = ['bedResponse', 'negotiate'].map((name) =>
      geometricMean(results.map((time) => time.json / time[name])),
    );
    rows.push([['One row', ...Object.keys(SIZES)][size], ...speeds.map(times)]);
  }
  printTable('Against `Response.json`', ['Value', '`bedResponse`', "`negotiate`'s JSON"], rows);
}
