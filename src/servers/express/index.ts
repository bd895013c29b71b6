export type { AnswerOptions } from '../../transports/http/conversion.js';
export { type BedOptions, bed, type ExpressRequest } from './bed.js';
export { answerInBed } from './express-answer.js';
