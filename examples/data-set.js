import { readFile } from 'node:fs/promises';

/** One of the JSON files of vega-datasets. */
export const dataSet = async (name) =>
  JSON.parse(await readFile(new URL(`../node_modules/vega-datasets/data/${name}.json`, import.meta.url)));
