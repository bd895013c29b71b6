// A second reader of BED: small, plain, and written from docs/format.md to be read beside it.
//
// It shares `core/model/` and the layouts of dates and decimals with the main readers, and nothing else.
// So each can check the other. Start at `read-value.ts`; `read-forms.ts` adds the rich profile, and
// `tables-and-blocks.ts` the columns.
export { BedError } from '../core/model/errors.js';
export { decode } from './decode-message.js';
export type { LiteOptions } from './lite-options.js';
export { withBed } from './with-bed.js';
