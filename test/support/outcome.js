import { BedError } from 'bed-codec';
import { describeValue } from './typed.js';

/** What `action` put in its array of outputs, and the `BedError` that stopped it, if any. */
export function outcomeOf(action) {
  const outputs = [];
  try {
    action(outputs);
    return { outputs };
  } catch (error) {
    if (!(error instanceof BedError)) throw error;
    return { outputs, error: [error.code, error.offset, describeValue(error.path), error.reason] };
  }
}
