// Responses of about a given size in JSON, of each kind of row.
import { DOCUMENT_SETS, MAIN_SETS, UNTUNED_SETS, valuesOf } from '../data.js';

export const SIZES = { '2 kB': 2000, '50 kB': 50_000, '1 MB': 1_000_000 };

const MAX_PAGES = 16;

/** Successive pages of a set's rows. A row that is larger than a page is left out. */
function pagesOf(rows, size) {
  const pages = [];
  let page = [];
  let filled = 0;
  for (const row of rows) {
    const { length } = Buffer.from(JSON.stringify(row));
    if (length > size * 1.25) continue;
    page.push(row);
    filled += length;
    if (filled < size * 0.9) continue;
    if (pages.push({ items: page }) === MAX_PAGES) break;
    [page, filled] = [[], 0];
  }
  return pages.length ? pages : [{ items: page }];
}

/** `payloads[size][set]` is a list of pages. */
export function loadPayloads() {
  const rows = MAIN_SETS.map((set) => set.rows(set.load()));
  return Object.values(SIZES).map((size) => rows.map((each) => pagesOf(each, size)));
}

/** For each kind of response, a list of pages for each set. */
export function loadResponses() {
  const rows = MAIN_SETS.map((set) => set.rows(set.load()));
  const some = (values) => values.filter((_, index) => index % Math.ceil(values.length / MAX_PAGES) === 0);
  const pagesWith = (count) =>
    rows
      .filter(({ length }) => length >= count)
      .map((all) =>
        some(
          Array.from({ length: all.length / count }, (_, page) => ({
            items: all.slice(page * count, (page + 1) * count),
          })),
        ),
      );
  return {
    '2 kB': rows.map((each) => pagesOf(each, SIZES['2 kB'])),
    documents: DOCUMENT_SETS.map((set) => some(set.load())),
    '50 rows': pagesWith(50),
    '400 rows': pagesWith(400),
    'whole sets': MAIN_SETS.map((set) => [set.load()]),
    'other sets': UNTUNED_SETS.map((set) => some(valuesOf(set))),
  };
}

/** What a route would declare for such values. It hides nothing. */
export function schemaOf(values) {
  const typeOf = (value) => (value === null ? 'null' : Array.isArray(value) ? 'array' : typeof value);
  const types = new Set(values.map(typeOf));
  const nullable = types.delete('null');
  if (types.size !== 1) return {};
  const [type] = types;
  const present = values.filter((value) => value !== null);
  if (type === 'array') return { type, nullable, items: schemaOf(present.flat()) };
  if (type !== 'object') return { type, nullable };
  const keys = [...new Set(present.flatMap(Object.keys))];
  const schemaAt = (key) =>
    schemaOf(present.map((value) => value[key]).filter((value) => value !== undefined));
  return { type, nullable, properties: Object.fromEntries(keys.map((key) => [key, schemaAt(key)])) };
}
