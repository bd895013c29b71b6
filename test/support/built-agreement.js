// Stands in for `agreement.js` where the tests run on a build, whose insides they cannot reach.
import { deepStrictEqual } from 'node:assert';
import { TreeBuilder } from 'bed-codec';
import { parse } from './helpers.js';
import { outcomeOf } from './outcome.js';
import { describeValue } from './typed.js';

export function checkAgreement(bytes, chunks, options = {}) {
  const [whole, cut] = [[bytes], chunks].map((input) =>
    outcomeOf((outputs) =>
      parse(input, new TreeBuilder((value) => outputs.push(describeValue(value)), options)),
    ),
  );
  deepStrictEqual(cut, whole, 'a cut changed the values');
  return whole;
}
