// Holds today's code to an earlier release: the same tokens, values, errors and bytes. Only wording may differ.
import { deepStrictEqual } from 'node:assert';
import * as core from 'bed-codec';
import { columns } from 'bed-codec/columns';
import { rich } from 'bed-codec/rich';
import { tokenMaker } from '../../src/core/tokens/token-objects.js';
import { toHex } from './helpers.js';
import { describeValue } from './typed.js';

const today = { ...core, rich, columns };

function behaviourOf(bed, bytes, given) {
  const options = { ...given, profile: given.profile && (given.profile === rich ? bed.rich : bed.columns) };
  const { select, withPath, ...plain } = options;
  const log = [];
  const attempt = (action) => {
    try {
      action();
    } catch (error) {
      if (!(error instanceof bed.BedError)) throw error;
      // The first release knew no dictionaries, and refused the name of one as a reserved extension.
      const code = error.code === 'unknown-dictionary' ? 'malformed' : error.code;
      log.push([code, error.offset, describeValue(error.path)]);
    }
  };
  const parse = (handler) =>
    attempt(() => {
      parser = new bed.BedParser(handler, plain);
      parser.write(bytes);
      parser.end();
    });
  let parser;
  const values = [];
  parse(tokenMaker((token) => log.push(`${describeValue(token)} @${parser.offset}`)));
  parse(new bed.TreeBuilder((value) => values.push(value), options));
  attempt(() => values.push(bed.decode(bytes, plain)));
  log.push(describeValue(values));
  for (const form of [{}, { intern: true }, { canonical: true }, { profile: bed.rich }])
    attempt(() => log.push(toHex(bed.encode([values, values], form))));
  return log;
}

/** The options under which the first release had a fault, or that it did not have. */
function isBeyondFirst({ profile, allowedSymbols, symbolScope }) {
  return (
    profile === columns ||
    symbolScope !== undefined ||
    (profile !== undefined && allowedSymbols !== undefined)
  );
}

export function checkReleaseAgreement(release, bytes, options) {
  // The releases held the ids of a map that is not built, even where a repeat is no fault.
  if (options.duplicateKeys === 'last' && options.maxKeyBytes !== undefined && options.select) return;
  const isFirst = release.columns === undefined;
  if (isFirst && isBeyondFirst(options)) return;
  deepStrictEqual(
    behaviourOf(today, bytes, options),
    behaviourOf(release, bytes, options),
    'the release differs',
  );
}
