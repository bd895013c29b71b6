export type { CheckpointOptions, NamedPath, PartOptions, RowOptions } from './ingest-options.js';
export { type BedPart, readParts } from './parts.js';
export { findCheckpoints, type RowBatch, readRows } from './rows.js';
export type { BedSource } from './source-reader.js';
