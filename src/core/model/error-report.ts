import { fail } from './errors.js';

/** Tells the server's owner of a failure, and gives the data to send in its place. It never rejects. */
export type Report<Place> = (error: unknown, place: Place) => Promise<unknown>;

/** An error may hold secrets. So it is only logged, unless `onError` chooses something to send. */
export function reportTo<Place>(
  onError: ((error: unknown, place: Place) => unknown) | undefined,
): Report<Place> {
  if (onError !== undefined && typeof onError !== 'function')
    fail('invalid-option', 'onError must be a function');
  return async (error, place) => {
    try {
      return onError ? await onError(error, place) : void console.error(error);
    } catch (ownError) {
      console.error(error, ownError);
      return undefined;
    }
  };
}
