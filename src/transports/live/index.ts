export type { Live } from './read/live-type.js';
export { type LiveReadOptions, readLive } from './read/read-live.js';
export type { LiveEncodeOptions } from './write/encode-live.js';
export { encodeLive } from './write/encode-live.js';
export { type LiveResponseInit, liveResponse } from './write/live-response.js';
