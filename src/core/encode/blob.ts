import { unsupported } from '../model/errors.js';
import { type EncodeOptions, resolveOptions } from '../model/options.js';
import type { Children } from './walker.js';
import { Writer } from './writer.js';

/**
 * Writes one message as a `Blob`, typed with the profile's media type. Each `Blob` or `File` in the value
 * becomes a part of the result and is not read. So a browser can upload files of any size from it.
 *
 * @example
 * await fetch('/photos', { method: 'POST', body: encodeBlob({ title: 'Dawn', file }) });
 */
export function encodeBlob(value: unknown, options?: EncodeOptions): Blob {
  const settings = resolveOptions(options);
  const writer = new Writer(settings);
  const { out } = writer;
  /** Where in the output each blob belongs. */
  const cuts: { pos: number; blob: Blob }[] = [];
  out.onShift = (pos, distance) => {
    for (let index = cuts.length - 1; cuts[index]?.pos > pos; index--) cuts[index].pos += distance;
  };

  function* cutAt(blob: Blob): Children {
    // The `Blob` constructor turns any part that it does not recognise into text.
    if (new Blob([blob]).size !== blob.size)
      unsupported("This imitation of a Blob cannot be part of the runtime's own; use encodeStream");
    // The headers of the open maps are filled in only once the walk has stopped.
    yield;
    out.binaryHead(blob.size);
    cuts.push({ pos: out.pos, blob });
    out.taken += blob.size;
  }

  writer.intercept = (instance, type, depth) => {
    if (type !== 'Blob') return undefined;
    writer.refuseSource?.();
    return writer.walker.nest(undefined, cutAt(instance as Blob), depth);
  };
  writer.plugin?.nameDictionary();
  writer.walker.whole(value);
  const parts = cuts.flatMap(({ pos, blob }, index) => [out.bytes.subarray(cuts[index - 1]?.pos, pos), blob]);
  return new Blob([...parts, out.bytes.subarray(cuts.at(-1)?.pos, out.pos)], {
    type: settings.profile.mediaType,
  });
}
