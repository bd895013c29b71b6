import type { Fail } from '../../../core/model/errors.js';
import type { VectorType } from '../../../core/model/tokens.js';
import { FIRST_VECTOR_BLOB, itemSize, VECTOR_TYPES } from '../../../core/wire/vectors.js';
import { BlobType, UUID_BYTES } from '../forms.js';

/** Checks the header of a blob whose type the profile has taken. Returns the vector's type, if it is one. */
export function checkBlob(type: number, size: number, fail: Fail): VectorType | undefined {
  if (type < BlobType.Uuid) fail('malformed', 'A blob cannot have type 0');
  if (type === BlobType.Uuid)
    return size === UUID_BYTES ? undefined : fail('malformed', 'A UUID is 16 bytes');
  const vectorType = VECTOR_TYPES[type - FIRST_VECTOR_BLOB];
  return size % itemSize(vectorType)
    ? fail('malformed', `A vector of ${vectorType} ends inside an item`)
    : vectorType;
}
