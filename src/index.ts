export { BedDecoder, decode } from './core/decode/decode.js';
export { BedParser, decodeAll } from './core/decode/parser.js';
export { pick } from './core/decode/pick.js';
export { TreeBuilder } from './core/decode/tree-builder.js';
export { BedWriter } from './core/encode/bed-writer.js';
export { encodeBlob } from './core/encode/blob.js';
export { BedEncoder, encode, encodeInto } from './core/encode/encode.js';
export { type BedLimits, defaultLimits, publicLimits } from './core/limits/presets.js';
export { BedDate } from './core/model/date.js';
export { BedDecimal } from './core/model/decimal.js';
export { type BedDeferred, deferred } from './core/model/deferred.js';
export { defineProfile, type ProfileDefinition } from './core/model/define-profile.js';
export type { BedDictionary } from './core/model/dictionary.js';
export { BedError, type BedErrorCode, type BedPath } from './core/model/errors.js';
export type {
  BatchOption,
  CoalesceOption,
  DecodeOptions,
  EncodeOptions,
  SelectOptions,
} from './core/model/options.js';
export type { BedProfile, ExtensionCodec, TagCodec } from './core/model/profile.js';
export type { SchemaIssue, StandardSchema } from './core/model/schema.js';
export type { BedHandler, BedToken, KeyKind, ValueKind, VectorType } from './core/model/tokens.js';
export { BedExtension, BedFloat, BedLink, BedSymbol } from './core/model/value-classes.js';
export type { BedChunk, BedMatch } from './core/streams/chunk-types.js';
export { BedContentStream } from './core/streams/content-stream.js';
export {
  BedDecoderStream,
  BedTreeStream,
  BedValueDecoderStream,
  decodeStream,
} from './core/streams/decoders.js';
export { BedEncoderStream, BedValueEncoderStream, encodeStream } from './core/streams/encoders.js';
