import { columns } from '/bed-codec/columns/index.js';
import { rich } from '/bed-codec/rich/index.js';

export const PROFILES = { standard: undefined, rich, columns };
