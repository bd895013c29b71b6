// What the status and headers of a download say about its body.
import { fail } from '../../core/model/errors.js';
import { STANDARD } from '../../core/model/profile.js';
import { type BodyType, bodyTypeOf, errorOfAbsence, statusError, typeNamed } from '../http/body-type.js';
import { contentTypeOf, type ProfileChoice, profilesOf } from '../http/media-types.js';
import type { SavedState, Validator } from './saved-state.js';

const isCompressed = (headers: Headers) => (headers.get('content-encoding') ?? 'identity') !== 'identity';

export function validatorOf(headers: Headers): Validator | null {
  const header = headers.get('etag') ? 'etag' : 'last-modified';
  const value = headers.get(header);
  return value ? { header, value, isCompressed: isCompressed(headers) } : null;
}

/** What a response says of its bytes, as offsets in the file. */
export interface Extent {
  start: number;
  /** The file goes on at least this far. */
  minEnd: number;
  /** Whether the file is known to end there. */
  isSized: boolean;
}

export function extentOf({ status, headers, type }: Response, asked: number): Extent {
  // A page cannot see whether the response of another origin was compressed. `fetch` checks the length in any case.
  const length = isCompressed(headers) || type === 'cors' ? 0 : Number(headers.get('content-length')) || 0;
  if (status !== 206) return { start: 0, minEnd: length, isSized: headers.has('content-length') };
  // Nor can it see the `Content-Range`, unless that origin exposes it.
  const range = headers.get('content-range') ?? `bytes ${asked}-`;
  const [, first, last = -1, size] = /^bytes (\d+)-(\d+)?(?:\/(\d+))?/.exec(range) ?? [];
  if (!(Number(first) <= asked) || isCompressed(headers))
    throw statusError(
      status,
      'The server answered with a range that was not asked for, or that is compressed',
    );
  return { start: Number(first), minEnd: Number(size ?? Number(last) + 1), isSized: size !== undefined };
}

export const isJson = ({ headers }: Response) => typeNamed(headers.get('content-type'), [])?.isJson;

/** What static hosts call a `.bed` file, a compressed one, or one that they do not know. */
const STATIC_TYPES =
  /^(\w+\/octet-stream|application\/(vnd\.realvnc\.bed|(x-)?(gzip|zstd|binary))|text\/plain)$/;

/** A response that has no body at all must not pass for an empty file. */
function isStaticFile({ headers, body, status }: Response): boolean {
  const header = headers.get('content-type');
  const isUntyped = !header || STATIC_TYPES.test(contentTypeOf(header)?.essence ?? '');
  return isUntyped && body !== null && status !== 204 && status !== 205;
}

/** `from` is the state of the checkpoint to start from. */
export function typeOfDownload(
  response: Response,
  { profile, profiles }: ProfileChoice,
  from: SavedState | undefined,
): BodyType {
  const choices = profilesOf({ profile, profiles });
  // A range need not repeat the type.
  if (from && response.status === 206 && !response.headers.has('content-type')) {
    const saved = choices.find(({ mediaType }) => mediaType === from.mediaType) ?? choices[0];
    const symbolScope = from.symbolScope === 'message' ? 'message' : undefined;
    return { profile: saved, isJson: false, isStream: true, symbolScope };
  }
  if (isStaticFile(response)) return { profile: profile ?? STANDARD, isJson: false, isStream: true };
  if (isJson(response)) fail('media-type', 'Expected BED, got JSON; only BED can be read with checkpoints');
  const type = bodyTypeOf(response, { profile, profiles }, true);
  const absence = errorOfAbsence(response, type.isStream);
  if (absence) throw absence;
  return type;
}
