export type { AnswerOptions } from '../http/conversion.js';
export { answerInBed } from './answer.js';
export { type BedOptions, bed, type ExpressRequest } from './bed.js';
