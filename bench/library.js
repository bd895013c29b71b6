// The library under test: today's build or, in a process that `race` has started for that, the last release.
import { importRelease, LAST } from '../scripts/releases.js';

const entries = ['bed-codec', 'bed-codec/columns', 'bed-codec/rich', 'bed-codec/websocket'];

export const {
  BedDecoder,
  BedEncoder,
  BedDecoderStream,
  BedEncoderStream,
  BedTreeStream,
  BedValueEncoderStream,
  BedParser,
  BedValueDecoderStream,
  bedSocket,
  columns,
  decode,
  decodeAll,
  encode,
  encodeInto,
  encodeStream,
  pick,
  rich,
} = process.env.BENCH_RELEASE
  ? await importRelease(LAST)
  : Object.assign({}, ...(await Promise.all(entries.map((entry) => import(entry)))));
