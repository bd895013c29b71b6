export { BedDecoder, decode } from './decode/decode.js';
export { BedParser, decodeAll } from './decode/parser.js';
export { pick } from './decode/pick.js';
export { TreeBuilder } from './decode/tree-builder.js';
export { BedWriter } from './encode/bed-writer.js';
export { encodeBlob } from './encode/blob.js';
export { BedEncoder, encode, encodeInto } from './encode/encode.js';
export { type BedLimits, defaultLimits, publicLimits } from './limits/presets.js';
export { BedDate } from './model/date.js';
export { BedDecimal } from './model/decimal.js';
export { type BedDeferred, deferred } from './model/deferred.js';
export { defineProfile, type ProfileDefinition } from './model/define-profile.js';
export type { BedDictionary } from './model/dictionary.js';
export { BedError, type BedErrorCode, type BedPath } from './model/errors.js';
export type {
  BatchOption,
  CoalesceOption,
  DecodeOptions,
  EncodeOptions,
  SelectOptions,
} from './model/options.js';
export type { BedProfile, ExtensionCodec, TagCodec } from './model/profile.js';
export type { SchemaIssue, StandardSchema } from './model/schema.js';
export type { BedHandler, BedToken, KeyKind, ValueKind, VectorType } from './model/tokens.js';
export { BedExtension, BedFloat, BedLink, BedSymbol } from './model/values.js';
export type { BedChunk, BedMatch } from './streams/chunk-types.js';
export { BedContentStream } from './streams/content.js';
export {
  BedDecoderStream,
  BedTreeStream,
  BedValueDecoderStream,
  decodeStream,
} from './streams/decoders.js';
export { BedEncoderStream, BedValueEncoderStream, encodeStream } from './streams/encoders.js';
