export { answerInBed } from './answer-in-bed.js';
export type { AnswerOptions } from './conversion.js';
export { type BedFetchInit, bedFetch } from './fetch.js';
export { type FollowOptions, followLinks } from './follow-links.js';
export { findLinks } from './links.js';
export { errorResponse, statusOf } from './problems.js';
export { type ReadOptions, type ReadStreamOptions, readBed, readBedStream } from './read.js';
export {
  type BedResponseInit,
  bedResponse,
  bedStreamResponse,
  type NegotiateInit,
  negotiate,
} from './respond.js';
