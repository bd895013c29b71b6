export { type FollowOptions, findLinks, followLinks } from './links.js';
export { type ReadOptions, type ReadStreamOptions, readBed, readBedStream } from './read.js';
export {
  type BedResponseInit,
  bedResponse,
  bedStreamResponse,
  errorResponse,
  type NegotiateInit,
  negotiate,
  statusOf,
} from './respond.js';
