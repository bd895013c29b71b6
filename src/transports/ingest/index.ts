export type { NamedRowBatch, RowBatch } from './batches.js';
export type {
  CheckpointOptions,
  NamedPath,
  PartOptions,
  RowOptions,
  RowSet,
  RowSets,
  RowSetsOptions,
} from './ingest-options.js';
export { type BedPart, readParts } from './parts.js';
export { findCheckpoints, readRows } from './rows.js';
export type { BedSource } from './source-reader.js';
