import type { BedDictionary } from '../../core/model/dictionary.js';
import { fail } from '../../core/model/errors.js';
import { Trainer, type TrainOptions } from './trainer.js';

export type { BedDictionary, TrainOptions };

/**
 * Finds the shapes, keys and text that many samples share. The result is plain data, to be saved as JSON. Every
 * client will get it, so read it before you ship it, and never train on live traffic.
 *
 * @example
 * const dictionaries = [trainDictionary(samples)];
 * decode(encode(order, { profile: rich, dictionaries }), { profile: rich, dictionaries });
 */
export function trainDictionary(samples: Iterable<unknown>, options?: TrainOptions): BedDictionary {
  if (typeof samples !== 'object' || !(Symbol.iterator in Object(samples)))
    fail('invalid-option', 'trainDictionary takes an array or other iterable of samples');
  const trainer = new Trainer(options);
  for (const sample of samples) trainer.add(sample);
  return trainer.dictionary();
}
