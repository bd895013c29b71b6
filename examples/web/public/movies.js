import { findLinks, readBedStream } from '/bed-codec/http/index.js';
import { byId, tableRow } from './dom.js';
import { gzippedSize } from './gzip.js';

let loading;

function showLinks(links, base) {
  const buttons = ['first', 'prev', 'next', 'last'].map((rel) => {
    const [link] = findLinks(links, rel);
    const button = Object.assign(document.createElement('button'), { textContent: rel, disabled: !link });
    button.addEventListener('click', () => load(link.href, base));
    return button;
  });
  byId('links').replaceChildren(...buttons);
}

function showSizes(bedBytes, jsonBytes) {
  byId('bed-size').value = bedBytes / jsonBytes;
  byId('json-size').value = 1;
  byId('bed-bytes').value =
    `${bedBytes.toLocaleString('en')} bytes gzipped (${Math.round((100 * bedBytes) / jsonBytes)}%)`;
  byId('json-bytes').value = `${jsonBytes.toLocaleString('en')} bytes gzipped`;
}

async function showPage(response) {
  const place = {};
  const select = ['$.page', '$.pages', '$.links', '$.rows[*]'];
  byId('rows').replaceChildren();
  for await (const { path, value } of readBedStream(response, { select, withPath: true })) {
    if (path[0] === 'links') showLinks(value, response.url);
    else if (path[0] === 'rows')
      byId('rows').append(tableRow(value.Title, value['Release Date'], value.Director, value['IMDB Rating']));
    else place[path[0]] = value;
    if (place.pages) byId('page').textContent = `page ${place.page} of ${place.pages}`;
  }
}

async function load(href, base) {
  loading?.abort();
  loading = new AbortController();
  const { signal } = loading;
  const sizeOf = async (response) => gzippedSize(await response.blob());
  byId('movies-error').textContent = '';
  try {
    const url = new URL(href, base);
    if (url.origin !== location.origin) throw new Error(`Not following a link to ${url}`);
    const get = (accept) => fetch(url, { signal, cache: 'no-store', headers: { accept } });
    const [bed, json] = await Promise.all([get('application/x-bed'), get('application/json')]);
    const [bedBytes, jsonBytes] = await Promise.all([sizeOf(bed.clone()), sizeOf(json), showPage(bed)]);
    showSizes(bedBytes, jsonBytes);
  } catch (error) {
    if (!signal.aborted) byId('movies-error').textContent = error.message;
  }
}

load('/api/movies', location.href);
